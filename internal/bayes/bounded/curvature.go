package bounded

import (
	"context"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// Operator is H = Lᵀ·(I + K)·L, where L whitens the unknowns and K is the Hessian of the
// misfit in whitened unknowns.
type Operator struct {
	Priors []Prior
	// Misfit returns K·x.
	Misfit func(x dense.Matrix) dense.Matrix
	// Last, if set, is Curvature.Inverse for the last unknown with the others known.
	Last func(ctx context.Context, d []float64) (func(r []float64) []float64, error)
	// Leading, if set, returns up to count leading eigenvectors v of LᵀKL·v = λ·LᵀL·v, in
	// columns, with ‖L·v‖² = λ. They have no rows for an unknown that Last serves.
	Leading func(count int) (dense.Matrix, error)

	// informed·informedᵀ is about Lᵀ·K·L, for the unknowns that Last does not serve.
	informed dense.Matrix
	// roots are those of the last call of Inverse.
	roots []root
}

// Len returns the number of entries.
func (o *Operator) Len() (n int) {
	for _, p := range o.Priors {
		n += p.Len()
	}
	return n
}

// each lets change overwrite the rows of each unknown that x has, and returns x.
func (o *Operator) each(x dense.Matrix, change func(unknown int, rows dense.Matrix)) dense.Matrix {
	for i, lo := 0, 0; lo < x.Rows; i++ {
		change(i, x.RowRange(lo, lo+o.Priors[i].Len()))
		lo += o.Priors[i].Len()
	}
	return x
}

// Whiten returns L·y.
func (o *Operator) Whiten(y dense.Matrix) dense.Matrix {
	return o.each(y.Clone(), func(i int, rows dense.Matrix) { o.Priors[i].whiten(dense.N, rows) })
}

// whitenT overwrites x, which has no gaps between its rows, with Lᵀ·x.
func (o *Operator) whitenT(x dense.Matrix) dense.Matrix {
	return o.each(x, func(i int, rows dense.Matrix) { o.Priors[i].whiten(dense.T, rows) })
}

func (o *Operator) times(y dense.Matrix) dense.Matrix {
	x := o.Whiten(y)
	x.AddScaled(1, o.Misfit(x))
	return o.whitenT(x)
}

// Apply implements Curvature.
func (o *Operator) Apply(y []float64) []float64 { return o.times(dense.Of(len(y), 1, y)).Data }

// Sharpen implements Curvature, by taking in more eigenvectors. Where bounds hold most
// entries, these cost more than they save.
func (o *Operator) Sharpen() (bool, error) {
	if o.Leading == nil {
		return false, nil
	}
	count := max(64, 3*o.informed.Cols)
	vectors, err := o.Leading(count)
	if err != nil || vectors.Cols < count {
		o.Leading = nil
	}
	if err != nil || vectors.Cols <= o.informed.Cols {
		return false, err
	}
	o.informed = o.whitenT(o.Whiten(vectors))
	return true, nil
}

// Inverse implements Curvature. With LᵀL + diag(d) ≈ Fᵀ·N⁻¹·F from the priors, and
// Y = F⁻ᵀ·informed, Woodbury's formula gives F⁻¹·(N − NY·(I + YᵀNY)⁻¹·YᵀN)·F⁻ᵀ.
func (o *Operator) Inverse(ctx context.Context, d []float64) (_ func(r []float64) []float64, err error) {
	priors, lo := o.Priors, 0
	if o.Last != nil {
		priors = priors[:len(priors)-1]
	}
	o.roots = append(o.roots, make([]root, len(priors)-len(o.roots))...)
	for i, p := range priors {
		o.roots[i], err = p.root(ctx, d[lo:lo+p.Len()], o.roots[i])
		if err != nil {
			return nil, err
		}
		lo += p.Len()
	}
	last := slices.Clone[[]float64]
	if o.Last != nil {
		last, err = o.Last(ctx, d[lo:])
	}
	if err != nil {
		return nil, err
	}
	solve := func(op dense.Op, x dense.Matrix) dense.Matrix {
		return o.each(x, func(i int, rows dense.Matrix) { o.roots[i].solve(op, rows) })
	}
	weigh := func(x dense.Matrix) dense.Matrix {
		return o.each(x.Clone(), func(i int, rows dense.Matrix) { o.roots[i].weigh(rows) })
	}
	var weighed, inner dense.Matrix
	if o.informed.Cols > 0 {
		y := solve(dense.T, o.informed.Clone())
		weighed = weigh(y)
		inner, err = factorize(dense.MulTN(y, weighed), slices.Repeat([]float64{1}, y.Cols), dense.New(y.Cols, y.Cols))
	}
	return func(r []float64) []float64 {
		x := solve(dense.T, dense.Of(lo, 1, slices.Clone(r[:lo])))
		z := weigh(x)
		if weighed.Cols > 0 {
			dense.Gemm(dense.N, dense.N, -1, weighed, divide(inner, dense.MulTN(weighed, x)), 1, z)
		}
		return append(solve(dense.N, z).Data, last(r[lo:])...)
	}, err
}

// Dense is an Operator with H written out.
type Dense struct {
	H dense.Matrix
	// exact is set if rounding in H, whose entries are so large, would show.
	exact *Operator
	room  dense.Matrix
}

// Dense writes H out. root has no rows, or else rootᵀ·root = I + K.
func (o *Operator) Dense(ctx context.Context, root dense.Matrix) (*Dense, error) {
	const width = 256
	n := o.Len()
	d := &Dense{room: dense.New(n, n)}
	if root.Rows > 0 {
		d.H = dense.Gram(dense.T, o.whitenT(root.Transpose()))
	} else {
		d.H = dense.Identity(n)
		for lo := 0; lo < n && ctx.Err() == nil; lo += width {
			columns := d.H.ColRange(lo, min(n, lo+width))
			columns.CopyFrom(o.times(columns))
		}
		d.H.Mirror()
	}
	if slices.ContainsFunc(o.Priors, func(p Prior) bool { return p.Space != nil }) || d.H.Norm() > 1e8 {
		d.exact = o
	}
	return d, ctx.Err()
}

// Apply implements Curvature.
func (d *Dense) Apply(y []float64) []float64 {
	if d.exact != nil {
		return d.exact.Apply(y)
	}
	return dense.Mul(d.H, dense.Of(len(y), 1, y)).Data
}

// Inverse implements Curvature.
func (d *Dense) Inverse(_ context.Context, diagonal []float64) (func(r []float64) []float64, error) {
	u, err := factorize(d.H, diagonal, d.room)
	return func(r []float64) []float64 { return divide(u, dense.Of(len(r), 1, slices.Clone(r))).Data }, err
}

// Sharpen implements Curvature. The inverse is exact already.
func (d *Dense) Sharpen() (bool, error) { return false, nil }

// factorize returns the Cholesky factor of a + diag(d), in room. If rounding has made
// that indefinite, its diagonal is raised a little.
func factorize(a dense.Matrix, d []float64, room dense.Matrix) (_ dense.Matrix, err error) {
	for raise := 1e-15; raise < 1e-4; raise *= 100 {
		room.CopyFrom(a)
		for i := range d {
			room.Row(i)[i] += d[i] + raise*a.At(i, i)
		}
		if err = dense.Cholesky(room); err == nil {
			break
		}
	}
	return room, err
}

// divide overwrites x with (uᵀu)⁻¹·x, and returns it.
func divide(u, x dense.Matrix) dense.Matrix {
	dense.SolveUpper(dense.T, u, x)
	dense.SolveUpper(dense.N, u, x)
	return x
}
