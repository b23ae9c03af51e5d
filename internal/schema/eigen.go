package schema

import (
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
)

// EigenvectorsName is the artifact that holds Eigenvectors.
const EigenvectorsName = "eigenvectors"

// Eigenvectors are the kept solutions of H v = λ Γ⁻¹ v, largest λ first, with
// vᵢᵀΓ⁻¹vⱼ = δᵢⱼ.
type Eigenvectors struct {
	// Space has a row for each dof. Unless the unknown is a source, column i is
	// eigenvector i.
	Space dense.Matrix
	// Time has a row for each step. It has no rows unless the unknown is a source.
	Time dense.Matrix
	// Cores has a row for each eigenvector of a source. Read row i as a row-major
	// matrix Cᵢ of Space.Cols × Time.Cols: the eigenvector is Space·Cᵢ·Timeᵀ.
	Cores dense.Matrix
}

// Factored reports whether the eigenvectors are those of a source.
func (e Eigenvectors) Factored() bool { return e.Time.Rows > 0 }

// Len returns the number of eigenvectors.
func (e Eigenvectors) Len() int {
	if e.Factored() {
		return e.Cores.Rows
	}
	return e.Space.Cols
}

// Core returns a view of Cᵢ.
func (e Eigenvectors) Core(i int) dense.Matrix {
	return dense.Of(e.Space.Cols, e.Time.Cols, e.Cores.Row(i))
}

// Arrays returns the artifact.
func (e Eigenvectors) Arrays() arrays.Set {
	set := arrays.Set{arrays.Matrix("space", e.Space)}
	if e.Factored() {
		set = append(set, arrays.Matrix("time", e.Time), arrays.Matrix("cores", e.Cores))
	}
	return set
}

// ReadEigenvectors is the inverse of Eigenvectors.Arrays.
func ReadEigenvectors(r *arrays.Reader) Eigenvectors {
	e := Eigenvectors{Space: r.Matrix("space")}
	if r.Has("time") {
		e.Time, e.Cores = r.Matrix("time"), r.Matrix("cores")
	}
	return e
}
