package eig_test

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
)

func TestWhatCannotConvergeOrIsTooCoarseWarns(t *testing.T) {
	const (
		points  = "mesh: {cells: [10]}, sensors: {at: [0.45]}, emitters: {at: [0.2]}"
		boxes   = "mesh: {cells: [10]}, sensors: {at: [0.45], size: 0.2}"
		smooth  = "prior: {std: 1, length: 0.4}, noise_std: 0.01"
		history = "unknown: rates, prior: {std: 1, duration: 1e4}, noise_std: 0.01"
		windy   = points + ", wind: [1]"
	)
	for _, c := range []struct{ assemble, solve, eig, want string }{
		{},
		{eig: "prior: {variance: 1}, noise_std: 0.01", want: "the prior is white"},
		{eig: "unknown: [initial, rates], prior: {initial: {variance: 1}, rates: {std: 1, duration: 1}}, noise_std: 0.01", want: "the prior of initial is white"},
		{assemble: boxes, eig: "prior: {variance: 1}, beta: 1e4"},
		{assemble: boxes, eig: "unknown: source, prior: {variance: 1}, beta: 1e6"},
		{assemble: boxes, eig: "unknown: source, prior: {std: 1, length: 0.4}, beta_noise: 1e6", want: "has no duration"},
		{eig: "unknown: rates, prior: {std: 1}, noise_std: 0.01", want: "has no duration"},
		{eig: "unknown: rates, prior: {std: 1}, noise_std: 0.01", solve: "nu: 0.1"},
		{eig: "unknown: rates, prior: {std: 1, duration: constant}, noise_std: 0.01"},
		{eig: "unknown: rates, prior: {std: 1, duration: 0.1}, noise_std: 0.01"},
		{eig: "unknown: rates, prior: {std: 1, duration: 0.05}, noise_std: 0.01", want: "its duration is 0.05 and theirs 0.1"},
		{eig: "prior: {std: 1, length: 0.08}, noise_std: 0.01", want: "its length is 0.08 and theirs 0.1"},
		{eig: "prior: {gamma: 0.001, delta: 10}, noise_std: 0.001", want: "its length is 0.0346"},
		{eig: "prior: {gamma: 0.1, delta: 0}, noise_std: 0.01"},
		{assemble: "mesh: {axes: [[0, 0.1, 0.2, 0.3, 0.4, 0.5, 3, 20]]}, sensors: {at: [0.25]}"},

		// Euler's own diffusivity is |w|²τ/2c = 0.05/c.
		{assemble: windy, solve: "nu: 0.06, nt: 10"},
		{assemble: windy, solve: "nu: 0.02, nt: 10", want: "adds 2.5 times the diffusivity along the wind, so the results depend on nt; use scheme: sdirk2"},
		{assemble: windy, solve: "nu: 0.02, nt: 10, scheme: sdirk2"},
		{assemble: windy + ", capacity: 3", solve: "nu: 0.02, nt: 10"},
		{assemble: windy + ", dispersivity: [0.04, 0]", solve: "nu: 0.02, nt: 10"},
		{assemble: windy + `, diffusivity: "x < 0.2 ? 0.01 : 1"`, solve: "nu: 0.06, nt: 10"},
		{assemble: "mesh: {cells: [6, 6]}, sensors: {at: [[0.5, 0.5]]}, wind: [0, 1], diffusivity: [100, 1]", solve: "nu: 0.025, nt: 10", want: "adds 2 times"},
		{assemble: windy, solve: "nu: 0.001, nt: 2, scheme: sdirk2", want: "1.25 times its own width"},
		{assemble: windy, solve: "nu: 0.02, nt: 10, t_end: 1000", eig: history},
		{assemble: points + ", periods: {file: wind.csv}, wind: [u]", solve: "nu: 0.02, nt: 10", eig: history, want: "adds 2.5 times"},
		{assemble: points + ", periods: {file: wind.csv}, wind: [u]", solve: "nu: 0.06, nt: 10", eig: history},
	} {
		text := fmt.Sprintf("stages:\n  assemble: {%s}\n  solve: {needs: assemble, %s}\n  eig: {needs: solve, %s}\n",
			cmp.Or(c.assemble, points), cmp.Or(c.solve, "nu: 0.1, nt: 10"), cmp.Or(c.eig, smooth))
		file := pipetest.Write(t, text)
		if err := os.WriteFile(filepath.Join(filepath.Dir(file), "wind.csv"), []byte("time,u\n0,0.1\n0.5,-1\n"), 0o666); err != nil {
			t.Fatal(err)
		}
		var warnings []string
		for _, node := range pipetest.RunFile(t, file).Record.Nodes {
			warnings = append(warnings, node.Warnings...)
		}
		if len(warnings) != min(1, len(c.want)) || !strings.Contains(strings.Join(warnings, ""), c.want) {
			t.Errorf("%sgives %q, want %q", text, warnings, c.want)
		}
	}
}
