package dense

import (
	"errors"
	"math"
)

// The reasons why a factorisation fails.
var (
	ErrNotFinite     = errors.New("the matrix has entries that are not finite")
	ErrSingular      = errors.New("the matrix is singular")
	ErrNoConvergence = errors.New("the iteration did not converge")
)

// epsilon is the distance from 1 to the next float64.
const epsilon = 0x1p-52

func checkSquare(a Matrix) {
	if a.Rows != a.Cols {
		panic("dense: the matrix is not square")
	}
}

// normalize scales a by a power of two so that its largest entry is close to 1,
// and returns the factor that undoes this.
func (a Matrix) normalize() (undo float64, err error) {
	largest := a.maxAbs()
	if !(largest <= math.MaxFloat64) {
		return 0, ErrNotFinite
	}
	s := unitScale(largest)
	a.Scale(s)
	return 1 / s, nil
}
