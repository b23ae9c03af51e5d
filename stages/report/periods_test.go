package report_test

import "testing"

func TestPeriodsAndTheReadingsWithoutOneAreCounted(t *testing.T) {
	_, page := run(t, `stages:
  assemble: {mesh: {cells: [10]}, periods: readings.csv, wind: [speed], boundary: {all: open}, emitters: {at: [0.5]}, sensors: {at: [0.8]}}
  solve: {needs: assemble}
  eig: {needs: solve, unknown: rates, prior: {std: 10}, noise_std: 1}
  estimate: {needs: eig, data: readings.csv}
  report: {needs: estimate}
`, "time,sensor,value,speed\n0,0,1,1.25\n1,0,1,0\n1,0,2,0\n2,0,1,\n3,0,1,2.75\n4,0,1,1.25\n")
	wantAll(t, page, "3 usable periods, with 2 distinct sets of coefficients", "1 in a calm and 1 with a value missing",
		"left out: 2 in calm periods and 1 in gaps", "The changing conditions", `"value":[1.25,0,null,2.75,1.25]`)
}
