package lowrank

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/postcov/postcov/internal/linalg/dense"
)

func TestASkeletonMeetsItsToleranceEvenBelowTheRoundingOfTheGramMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 60 {
		rank, tolerance := 5+rng.IntN(40), math.Pow(10, -3-10*rng.Float64())
		basis := dense.Gaussian(200, rank, rng)
		for j := range rank {
			basis.ColRange(j, j+1).Scale(math.Pow(0.5, float64(j)))
		}
		a := dense.Mul(basis, dense.Gaussian(rank, 80, rng))
		for j := 0; j < a.Cols && trial%2 == 0; j++ {
			a.ColRange(j, j+1).Scale(math.Pow(10, -12*rng.Float64()))
		}
		kept, mix := Skeleton(dense.Gram(dense.N, a), tolerance)
		rest := dense.Mul(a.Columns(kept), mix)
		rest.AddScaled(-1, a)
		if !(rest.Norm() <= tolerance*a.Norm()) || !(tolerance <= 1e-5 || len(kept) <= rank) {
			t.Errorf("rank %d, tolerance %g: %d columns leave %g", rank, tolerance, len(kept), rest.Norm()/a.Norm())
		}
	}
}
