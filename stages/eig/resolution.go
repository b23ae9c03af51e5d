package eig

import (
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/pde/spacetime"
)

// warnOfPriors warns of priors that mean something else on a finer mesh or step. m is nil
// for matrices without a mesh.
func (t *task) warnOfPriors(env stage.Env, m *mesh.Mesh) {
	p := t.problem
	if t.regionNoise.Text == "beta" {
		// The paper's weight grows as the cells and the steps shrink, and so makes up for its prior.
		return
	}
	for _, c := range t.choices {
		name := "the prior"
		if len(t.choices) > 1 {
			name += " of " + c.Kind
		}
		switch {
		case p.Matrices || !c.IsField():
		case c.Matrices == nil && !t.regionNoise.Given():
			env.Warn("%s is white, as in the paper: its nodes are independent, so the sensors learn less on each finer mesh and the results do not converge; "+
				"give it {std, length} in place of variance", name)
		case c.Length > 0 && c.Length < m.CellSize()*(1-1e-9):
			env.Warn("%s is shorter than the cells: its length is %.3g and theirs %.3g, so the mesh cannot show it and the results depend on the mesh; "+
				"refine the mesh until the length spans three cells, or raise length", name, c.Length, m.CellSize())
		}
		switch tau := p.End / float64(p.Steps); {
		case c.Timing != spacetime.EachStep || p.Steps == 1:
		case c.Duration == 0:
			env.Warn("%s has no duration: its steps are independent, so the sensors learn less with each larger nt and the results do not converge; "+
				"add duration, the time over which the values stay alike, or duration: constant", name)
		case c.Duration < tau*(1-1e-9):
			env.Warn("%s is shorter than the steps: its duration is %.3g and theirs %.3g, so the results depend on nt; "+
				"raise nt until the duration spans three steps, or raise duration", name, c.Duration, tau)
		}
	}
}
