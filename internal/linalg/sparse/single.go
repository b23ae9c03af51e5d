package sparse

import "github.com/postcov/postcov/internal/linalg/dense"

// Single is a matrix rounded to single precision.
type Single struct {
	pattern *CSR
	val     []float32
}

// Single returns a in single precision. They share their pattern.
func (a *CSR) Single() *Single { return &Single{a, dense.Rounded(a.Val)} }

// MulRows is CSR.MulRows. Results that are subnormal may be flushed to zero.
func (s *Single) MulRows(rows []int32, alpha float32, x, y dense.Singles) {
	s.pattern.mustFit(x.Pairs, y.Pairs, len(rows))
	s.pattern.mustHave(rows)
	if 2*y.Pairs.Cols%dense.SingleLanes != 0 {
		panic("sparse: shapes differ")
	}
	if len(rows) == 0 || len(s.val) == 0 || !s.vectors(rows, alpha, x.Pairs, y.Pairs) {
		s.plain(rows, alpha, x, y)
	}
}

// plain is the twin of the assembly kernels.
func (s *Single) plain(rows []int32, alpha float32, x, y dense.Singles) {
	for i, row := range rows {
		out := y.Row(i)
		clear(out)
		for at := s.pattern.Ptr[row]; at < s.pattern.Ptr[row+1]; at++ {
			for c, v := range x.Row(int(s.pattern.Idx[at])) {
				out[c] += s.val[at] * v
			}
		}
		for c := range out {
			out[c] *= alpha
		}
	}
}
