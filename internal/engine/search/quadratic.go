package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Differences reach about half a standard deviation, so that neither the errors
// of the objective nor its higher derivatives matter. These bound that step.
const (
	firstStep = 2e-3
	leastStep = 1e-8
	mostStep  = 0.02
)

// boxCurvature is the inverse variance of a uniform distribution on [0, 1]. No
// direction counts as less certain than that.
const boxCurvature = 12

// quadratic is the cost around a point, to second order.
type quadratic struct {
	point    []float64
	cost     float64
	gradient []float64
	hessian  *mat.SymDense
	// offsets are the two places along each axis that were tried, from the point.
	offsets [][2]float64
}

func moved(point []float64, axis int, by float64) []float64 {
	point = slices.Clone(point)
	point[axis] += by
	return point
}

// fit returns the quadratic from differences with these steps, or nil if too many
// trials fail. Mixed derivatives take one corner, or two if it is to be exact to
// second order in the step.
func (s *searcher) fit(point, steps []float64, corners int) *quadratic {
	n := len(point)
	q := &quadratic{point: point, cost: s.cost(point), gradient: make([]float64, n), hessian: mat.NewSymDense(n, nil), offsets: make([][2]float64, n)}
	for i, h := range steps {
		q.offsets[i] = [2]float64{h, -h}
		if point[i] < h {
			q.offsets[i] = [2]float64{h, 2 * h}
		} else if point[i] > 1-h {
			q.offsets[i] = [2]float64{-h, -2 * h}
		}
	}
	s.costsOf(q.stencil(corners)...)
	// along is the rise of the cost at one of an axis' two places.
	along := func(i, side int) float64 { return s.cost(moved(point, i, q.offsets[i][side])) - q.cost }
	for i := range n {
		// Beside a failed trial, both places go to the other side.
		for side := range 2 {
			other := q.offsets[i][1-side]
			if far := point[i] + 2*other; math.IsInf(along(i, side), 1) && far >= 0 && far <= 1 {
				q.offsets[i] = [2]float64{other, 2 * other}
				break
			}
		}
		a, b := q.offsets[i][0], q.offsets[i][1]
		second := 2 * (along(i, 0)/a - along(i, 1)/b) / (a - b)
		q.gradient[i] = along(i, 0)/a - second*a/2
		q.hessian.SetSym(i, i, second)
	}
	for i := range n {
		for j := range i {
			mixed := 0.0
			for side := range corners {
				rise := s.cost(q.corner(i, j, side)) - q.cost
				mixed += (rise - along(i, side) - along(j, side)) / (q.offsets[i][side] * q.offsets[j][side])
			}
			q.hessian.SetSym(i, j, mixed/float64(corners))
		}
	}
	if size := floats.Norm(q.gradient, 1) + floats.Norm(q.hessian.RawSymmetric().Data, 1); !(size < 1e150) {
		return nil
	}
	return q
}

func (q *quadratic) corner(i, j, side int) []float64 {
	return moved(moved(q.point, i, q.offsets[i][side]), j, q.offsets[j][side])
}

func (q *quadratic) stencil(corners int) (points [][]float64) {
	for i, offsets := range q.offsets {
		points = append(points, moved(q.point, i, offsets[0]), moved(q.point, i, offsets[1]))
		for j := range i {
			for side := range corners {
				points = append(points, q.corner(i, j, side))
			}
		}
	}
	return points
}

// steps returns those that suit this curvature, and whether the quadratic's own
// were close enough to them.
func (q *quadratic) steps() (steps []float64, suited bool) {
	suited = true
	for i, offsets := range q.offsets {
		h := max(leastStep, min(mostStep, 0.5/math.Sqrt(math.Abs(q.hessian.At(i, i)))))
		ratio := math.Abs(offsets[0]) / h
		steps, suited = append(steps, h), suited && ratio > 1.0/3 && ratio < 2
	}
	return steps, suited
}

// pinned reports whether the cost falls beyond the bound that a variable is at.
func (q *quadratic) pinned(i int) bool {
	return q.point[i] <= 0 && q.gradient[i] > 0 || q.point[i] >= 1 && q.gradient[i] < 0
}

// withEigenvalues returns the matrix whose eigenvalues are f of those of a.
func withEigenvalues(a *mat.SymDense, f func(float64) float64) *mat.SymDense {
	var eigen mat.EigenSym
	if !eigen.Factorize(a, true) {
		panic("search: no eigenvalues for a small finite matrix")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	sum := mat.NewSymDense(a.SymmetricDim(), nil)
	for k, value := range eigen.Values(nil) {
		sum.SymRankOne(sum, f(value), vectors.ColView(k))
	}
	return sum
}

// longestMove bounds a step of Newton's method.
const longestMove = 0.35

// descent returns the gradient and the positive definite Hessian for a step that
// leaves pinned variables alone and is no longer than longestMove, and the fall of
// the cost that they predict.
func (q *quadratic) descent() (gradient []float64, hessian *mat.SymDense, fall float64) {
	n := len(q.point)
	gradient, free := slices.Clone(q.gradient), mat.NewSymDense(n, nil)
	for i := range n {
		if q.pinned(i) {
			gradient[i] = 0
			continue
		}
		for j := range i + 1 {
			if !q.pinned(j) {
				free.SetSym(i, j, q.hessian.At(i, j))
			}
		}
	}
	g, move := mat.NewVecDense(n, gradient), mat.NewVecDense(n, nil)
	for floor := 0.1 + 1e-12*mat.Norm(free, 1); ; floor *= 1.5 {
		move.MulVec(withEigenvalues(free, func(value float64) float64 { return 1 / max(math.Abs(value), floor) }), g)
		if !(move.Norm(2) > longestMove) {
			hessian = withEigenvalues(free, func(value float64) float64 { return max(math.Abs(value), floor) })
			break
		}
	}
	// Rounding must not move a pinned variable off its bound.
	for i := range n {
		for j := range n {
			if i != j && q.pinned(i) {
				hessian.SetSym(i, j, 0)
			}
		}
	}
	return gradient, hessian, mat.Dot(g, move) / 2
}

// minimum returns where a step of Newton's method leads.
func (q *quadratic) minimum() []float64 {
	gradient, hessian, _ := q.descent()
	var move mat.VecDense
	move.MulVec(withEigenvalues(hessian, func(value float64) float64 { return 1 / value }), mat.NewVecDense(len(gradient), gradient))
	return inBox(floats.SubTo(gradient, q.point, move.RawVector().Data))
}

// covariance returns the inverse of the Hessian. A pinned variable also has the
// precision g² of the exponential distribution that falls off from its bound.
func (q *quadratic) covariance() *mat.SymDense {
	precision := mat.NewSymDense(len(q.point), nil)
	precision.CopySym(q.hessian)
	for i, g := range q.gradient {
		if q.pinned(i) {
			precision.SetSym(i, i, max(0, precision.At(i, i))+g*g)
		}
	}
	return withEigenvalues(precision, func(value float64) float64 { return 1 / max(value, boxCurvature) })
}
