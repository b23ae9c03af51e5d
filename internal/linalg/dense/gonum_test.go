package dense

import (
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"
)

// BenchmarkAgainstGonum reports gonum's best time over ours. The two take turns.
func BenchmarkAgainstGonum(b *testing.B) {
	square, tall, small := Gaussian(500, 500, newRand(1)), Gaussian(16000, 16, newRand(2)), Gaussian(200, 200, newRand(3))
	definite := Gram(N, square)
	symmetric := mat.NewSymDense(500, definite.Clone().Data)
	theirSquare, theirTall, theirSmall := toGonum(square), toGonum(tall), toGonum(small)
	for _, c := range []struct {
		name         string
		ours, theirs func()
	}{
		{"Mul", func() { Mul(square, square) }, func() { new(mat.Dense).Mul(theirSquare, theirSquare) }},
		{"MulTN", func() { MulTN(tall, tall) }, func() { new(mat.Dense).Mul(theirTall.T(), theirTall) }},
		{"Cholesky", func() { _ = Cholesky(definite.Clone()) }, func() { new(mat.Cholesky).Factorize(symmetric) }},
		{"QR", func() { RFactor(square) }, func() { new(mat.QR).Factorize(theirSquare) }},
		{"Inverse", func() { _, _ = Inverse(square) }, func() { _ = new(mat.Dense).Inverse(theirSquare) }},
		{"SymEig", func() { _, _, _ = SymEig(definite) }, func() { new(mat.EigenSym).Factorize(symmetric, true) }},
		{"SVD", func() { _, _, _, _ = SVD(small) }, func() { new(mat.SVD).Factorize(theirSmall, mat.SVDThin) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			best := [2]time.Duration{time.Hour, time.Hour}
			for b.Loop() {
				for i, call := range []func(){c.ours, c.theirs} {
					start := time.Now()
					call()
					best[i] = min(best[i], time.Since(start))
				}
			}
			b.ReportMetric(float64(best[1])/float64(best[0]), "times-faster")
		})
	}
}
