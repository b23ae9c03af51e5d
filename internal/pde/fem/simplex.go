package fem

import "github.com/postcov/postcov/internal/pde/mesh"

// simplexMass writes row i of ∫ φᵢφⱼ = measure·(1 + δᵢⱼ)/(k(k+1)) for a simplex
// of k corners.
func simplexMass(measure float64, k, i int, row *[8]float64) {
	v := measure / float64(k*(k+1))
	for j := range k {
		row[j] = v
	}
	row[i] = 2 * v
}

func (s *Space) simplexMassStiffness(c mesh.Corner, rows *rowPair) *rowPair {
	var grad [4]mesh.Point
	measure, k, i := s.mesh.Gradients(c.Cell(), &grad), s.mesh.Dim()+1, c.Index()
	simplexMass(measure, k, i, &rows[0])
	for j := range k {
		rows[1][j] = measure * grad[i].Dot(grad[j])
	}
	return rows
}

// simplexConvection integrates products of two linear functions f and g by
// ∫ f g = measure·(Σ f_l g_l + Σ f_l · Σ g_l)/(k(k+1)), over the corners l.
func (s *Space) simplexConvection(w Wind) forms {
	k := s.mesh.Dim() + 1
	return func(c mesh.Corner, rows *rowPair) *rowPair {
		var grad, wind [4]mesh.Point
		scale, i := s.mesh.Gradients(c.Cell(), &grad)/float64(k*(k+1)), c.Index()
		centre := w.gather(s.mesh.Simplex(c.Cell()), wind[:k])
		delta, total := w.delta(centre, grad[:k]), float64(k)*centre.Dot(grad[i])
		var flux mesh.Point // ∫ ψᵢ w
		for l := range k {
			rows[0][l] = scale * delta * (wind[l].Dot(grad[i]) + total)
			weight := rows[0][l] + scale
			if l == i {
				weight += scale
			}
			for a := range flux {
				flux[a] += weight * wind[l][a]
			}
		}
		for j := range k {
			rows[1][j] = flux.Dot(grad[j])
		}
		return rows
	}
}
