package varying_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/postcov/postcov/internal/testkit/pipetest"
)

// The plate has sand up to x = 1 and clay beyond, and its inlet at x = 0.
func TestRegionsAndOpenGroupsOfAMeshFileFollowThePeriods(t *testing.T) {
	plate, err := filepath.Abs("../../../internal/input/gmsh/testdata/plate-22.msh")
	if err != nil {
		t.Fatal(err)
	}
	read := func(medium, solve string) []float64 {
		return pipetest.RunFile(t, write(t, fmt.Sprintf(`version: 1
stages:
  assemble: {mesh: {file: %q}, periods: weather.csv, wind: [1, 0], boundary: {inlet: {open: level}}, sensors: {at: [[1.5, 0.5]]}, %s}
  solve: {needs: assemble, nu: 0.3, %s}
  simulate: {needs: solve}
`, plate, medium, solve), map[string]string{"weather.csv": "time,level,k\n0,3,1\n1,5,2\n2,4,1\n"})).Table("simulated").Floats("value")
	}
	near(t, "without decay", read("diffusivity: {regions: {sand: k, clay: 2}}", ""), []float64{3, 5, 4})
	for _, solve := range []string{"", "nt: 6, t_end: 3"} {
		near(t, "with decay",
			read("decay: {regions: {sand: k*y}, elsewhere: 0.5}", solve),
			read(`decay: "x < 1 ? k*y : 0.5"`, solve))
	}
}
