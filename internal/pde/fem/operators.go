package fem

import (
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/mesh"
)

// The places of the three matrices in an entry. E is last, as it is often F.
const (
	sourceF = iota
	spatialS
	storageE
)

// problem is everything that the matrices of the equation depend on.
type problem struct {
	Coefficients
	nu float64
	// upwindTransport tests w·∇y with the ψᵢ, and upwindMass the terms without a
	// gradient. Otherwise they are tested with the φᵢ.
	upwindTransport, upwindMass bool
}

// plain is the problem whose F and S are the plain mass and stiffness matrices.
var plain = &problem{nu: 1}

func (s *Space) problem(c Coefficients, nu float64, stabilization string) *problem {
	c.mustFit(s.mesh)
	if stabilization != "supg" && stabilization != "streamline" && stabilization != "none" {
		panic("fem: unknown stabilization " + stabilization)
	}
	return &problem{c, nu, stabilization != "none", stabilization == "supg" && c.Wind.Rows > 0}
}

// integrator integrates over cells of some kind.
type integrator interface {
	// equation is a form that gives F, S and E.
	equation(p *problem, cell int, nodes []int32, local []entry)
	// loads writes ∫ φᵢ for each corner, and returns the cell's measure.
	loads(nodes []int32, loads []float64) (measure float64)
}

// integrator returns the fastest integrator for the cell on some nodes.
func (s *Space) integrator(nodes []int32) integrator {
	switch {
	case s.common != nil:
		return s.common
	case len(nodes) == s.mesh.Dim()+1:
		return simplexIntegrator{s.mesh}
	}
	return isoparametricIntegrator{s.mesh}
}

func (s *Space) form(p *problem) form {
	return func(cell int, nodes []int32, local []entry) { s.integrator(nodes).equation(p, cell, nodes, local) }
}

// finish completes a cell's matrices once F and the terms with gradients are in
// place: it adds the decay to S, and sets E.
func (m *medium) finish(local []entry) {
	for i := range local {
		e := &local[i]
		e[spatialS] += m.decay * e[sourceF]
		e[storageE] = m.capacity * e[sourceF]
	}
}

// MassStiffness returns M = ∫ φᵢφⱼ and K = ∫ ∇φᵢ·∇φⱼ, which share a pattern.
func (s *Space) MassStiffness() (mass, stiffness *sparse.CSR) {
	matrices := s.assembler(true).sum(s.form(plain), 2, nil)
	return matrices[sourceF], matrices[spatialS]
}

// Operators returns the matrices of E·y′ + S·y = F·f on the dofs:
//
//	F = ∫ ψᵢ φⱼ,   E = ∫ c ψᵢ φⱼ,   S = ∫ ∇φᵢ·D∇φⱼ + ψᵢ w·∇φⱼ + r ψᵢ φⱼ.
//
// The stabilization "supg" has ψᵢ = φᵢ + δ w·∇φᵢ, as medium.delta sets out.
// "streamline" has that in the term with w·∇φⱼ alone, and "none" has ψᵢ = φᵢ.
//
// mass and stiffness are those of MassStiffness, whose pattern the results share.
// F is mass itself wherever the two are equal, and E is F itself if the capacity is
// left out. S is always new.
func (s *Space) Operators(c Coefficients, nu float64, stabilization string, mass, stiffness *sparse.CSR) (e, spatial, f *sparse.CSR) {
	p := s.problem(c, nu, stabilization)
	if mass.Rows != len(s.node) {
		panic("fem: the mass matrix does not fit the space")
	}
	if c.leftOut() {
		spatial = zeros(stiffness, 1)[0]
		for k, v := range stiffness.Val {
			spatial.Val[k] = nu * v
		}
		return mass, spatial, mass
	}
	matrices := s.assembler(c.constant()).sum(s.form(p), p.distinct(), mass)
	if !p.upwindMass {
		matrices[sourceF] = mass
	}
	return unpack(matrices)
}

// HeldOperators returns the columns of E, S and F that belong to the held nodes.
// They have a row for each dof and a column for each node.
func (s *Space) HeldOperators(c Coefficients, nu float64, stabilization string) (e, spatial, f *sparse.CSR) {
	p := s.problem(c, nu, stabilization)
	return unpack(s.sumColumns(s.mesh.List(), s.isHeld, s.form(p), p.distinct()))
}

// distinct returns the number of matrices that have to be assembled.
func (p *problem) distinct() int {
	if len(p.Capacity) == 0 {
		return storageE
	}
	return storageE + 1
}

func unpack(matrices []*sparse.CSR) (e, spatial, f *sparse.CSR) {
	e = matrices[sourceF]
	if len(matrices) > storageE {
		e = matrices[storageE]
	}
	return e, matrices[spatialS], matrices[sourceF]
}

// addDiffusion adds weight·∇φᵢ·D∇φⱼ to the upper triangle of S.
func (m *medium) addDiffusion(weight float64, grad []mesh.Point, local []entry) {
	k := len(grad)
	for i := range grad {
		x, y, z := m.times(&grad[i])
		x, y, z = weight*x, weight*y, weight*z
		row := local[i*k:][:k]
		for j := i; j < k; j++ {
			row[j][spatialS] += x*grad[j][0] + y*grad[j][1] + z*grad[j][2]
		}
	}
}

// mirror copies the upper triangle of matrices with k rows to the lower one, which
// makes them symmetric to the last bit.
func mirror(k int, local []entry) {
	for i := range k {
		for j := range i {
			local[i*k+j] = local[j*k+i]
		}
	}
}
