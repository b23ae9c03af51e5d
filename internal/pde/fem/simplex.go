package fem

import "github.com/postcov/postcov/internal/pde/mesh"

// simplexIntegrator integrates in closed form. On a simplex of k corners the
// gradients are constant, and a product of two linear functions has
//
//	∫ f g = measure·(Σ fₗ gₗ + Σ fₗ · Σ gₗ)/(k(k+1)),
//
// with sums over the corners l.
type simplexIntegrator struct{ mesh *mesh.Mesh }

func (s simplexIntegrator) loads(nodes []int32, loads []float64) (measure float64) {
	var grad [4]mesh.Point
	measure = s.mesh.SimplexGradients(nodes, grad[:])
	for i := range nodes {
		loads[i] = measure / float64(len(nodes))
	}
	return measure
}

func (s simplexIntegrator) equation(p *problem, cell int, nodes []int32, local []entry) {
	var gradients, winds [4]mesh.Point
	var m medium
	k := len(nodes)
	grad := gradients[:k]
	measure := s.mesh.SimplexGradients(nodes, grad)
	m.read(p, cell, nodes, winds[:])

	// ∫ φᵢφⱼ is unit off the diagonal, and twice that on it.
	unit := measure / float64(k*(k+1))
	for i := range grad {
		x, y, z := m.times(&grad[i])
		for j := range i + 1 {
			diffusion := measure * (x*grad[j][0] + y*grad[j][1] + z*grad[j][2])
			local[i*k+j][sourceF], local[i*k+j][spatialS] = unit, diffusion
			local[j*k+i][sourceF], local[j*k+i][spatialS] = unit, diffusion
		}
		local[i*k+i][sourceF] = 2 * unit
	}
	if p.Wind.Rows > 0 {
		addSimplexTransport(p, &m, unit, grad, winds[:k], local)
	}
	m.finish(local)
}

// addSimplexTransport adds ∫ ψᵢ w·∇φⱼ to S. Since w = Σₗ φₗ wₗ, that is
// (Σₗ wₗ ∫ ψᵢφₗ)·∇φⱼ. On entry F is ∫ φᵢφⱼ.
func addSimplexTransport(p *problem, m *medium, unit float64, grad, winds []mesh.Point, local []entry) {
	k, delta := len(grad), 0.0
	if p.upwindTransport {
		delta = m.delta(grad)
	}
	for i := range grad {
		row, total := local[i*k:][:k], float64(k)*dot(&m.wind, &grad[i])
		var x, y, z float64
		for l := range winds {
			tested := row[l][sourceF] + unit*delta*(dot(&winds[l], &grad[i])+total)
			x, y, z = x+tested*winds[l][0], y+tested*winds[l][1], z+tested*winds[l][2]
			if p.upwindMass {
				row[l][sourceF] = tested
			}
		}
		for j := range grad {
			row[j][spatialS] += x*grad[j][0] + y*grad[j][1] + z*grad[j][2]
		}
	}
}
