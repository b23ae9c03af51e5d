package amen

import (
	"context"
	"math"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// reduction is the fall in the residual at which GMRES stops early.
const reduction = 1e-2

// gmres returns the x that minimises ‖b − a(x)‖ in a Krylov space of at most the
// given dimension, under the Frobenius inner product. It overwrites b.
func gmres(ctx context.Context, b dense.Matrix, steps int, a func(dense.Matrix) dense.Matrix) (dense.Matrix, error) {
	x, norm := dense.New(b.Rows, b.Cols), b.Norm()
	var (
		basis    []dense.Matrix
		columns  [][]float64 // of the Hessenberg matrix, rotated to a triangle
		cos, sin []float64
	)
	rhs := []float64{norm}
	for k, w, length := 0, b, norm; k < steps && math.Abs(rhs[k]) > reduction*norm; k++ {
		if err := ctx.Err(); err != nil {
			return x, err
		}
		w.Scale(1 / length)
		basis = append(basis, w)
		w = a(w)
		h := make([]float64, k+1)
		for i, q := range basis {
			h[i] = dense.Inner(q, w)
			w.AddScaled(-h[i], q)
		}
		length = w.Norm()
		for i := range k {
			h[i], h[i+1] = cos[i]*h[i]+sin[i]*h[i+1], cos[i]*h[i+1]-sin[i]*h[i]
		}
		pivot := math.Hypot(h[k], length)
		if pivot == 0 {
			break
		}
		cos, sin = append(cos, h[k]/pivot), append(sin, length/pivot)
		h[k] = pivot
		columns = append(columns, h)
		rhs = append(rhs, -sin[k]*rhs[k])
		rhs[k] *= cos[k]
	}
	for k := len(columns) - 1; k >= 0; k-- {
		weight := rhs[k] / columns[k][k]
		dense.Axpy(-weight, columns[k][:k], rhs[:k])
		x.AddScaled(weight, basis[k])
	}
	return x, nil
}
