package ldu

import (
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// SingleStep is Step in single precision, which moves half the bytes. The factor was
// made in double precision and holds inverses, so the relative error of a solve is
// commonly a few times 1e-7 whatever the condition of the matrix. Nothing checks that.
type SingleStep struct {
	Op                 dense.Op
	E                  *sparse.Single
	Scale, Alpha, Beta float64
	Rows               []int32
	X, Add, Y, Work    dense.Singles
}

// PrefersSingle reports whether StepSingle has kernels that make it faster than Step,
// and the factor needs no refinement.
func (f *Factor) PrefersSingle() bool { return f.refinements == 0 && active.single != nil }

// SingleBytes returns the memory that the first StepSingle takes for its copy of the factor.
func (f *Factor) SingleBytes() int64 {
	bytes := 4 * int64(len(f.lower.diagonal)+len(f.lower.coupling))
	if f.definite {
		return bytes
	}
	return 2 * bytes
}

// StepSingle does the update that s describes, without refinement.
func (f *Factor) StepSingle(s SingleStep) {
	if 2*s.Y.Pairs.Cols%dense.SingleLanes != 0 {
		panic("ldu: shapes differ")
	}
	step := f.checked(Step{
		Op: s.Op, Scale: s.Scale, Alpha: s.Alpha, Beta: s.Beta, Rows: s.Rows,
		X: s.X.Pairs, Add: s.Add.Pairs, Y: s.Y.Pairs, Work: s.Work.Pairs,
	})
	f.rounding.Do(func() {
		f.rounded[0] = f.lower.rounded()
		if f.rounded[1] = f.rounded[0]; !f.definite {
			f.rounded[1] = f.upper.rounded()
		}
	})
	w := f.newSweep(&f.rounded[0], &f.rounded[1], s.Op, wholeSolve)
	w.single, w.singleE, w.kernel = true, s.E, active.single
	if w.kernel == nil {
		w.kernel = plainSingleKernel
	}
	w.run(step)
	f.sweeps.put(w)
}

var plainSingleKernel = &kernel{lanes: dense.SingleLanes / 2, run: runPlainSingle}

// runPlainSingle is the plain twin of the assembly kernels in single precision.
func runPlainSingle(b batch) {
	frame := dense.Singles{Pairs: b.frame}
	for _, o := range b.ops {
		for i, row := range b.index[o.out:][:o.rows] {
			out := frame.Row(b.base + int(row))
			if !o.add {
				clear(out)
			}
			for p, from := range b.index[o.in:][:o.inner] {
				c := b.singles[o.part][int(o.at)+i*int(o.rowStep)+p*int(o.innerStep)]
				for j, v := range frame.Row(b.base + int(from)) {
					out[j] += c * v
				}
			}
		}
	}
}

// runSingle is run for matrices that hold pairs.
func (b blend) runSingle(count int) {
	if count == 0 || b.dst.Cols == 0 {
		return
	}
	if b.x.Rows == 0 {
		b.alpha = 0
	}
	if active.single == nil {
		b.plainSingle(count)
	} else {
		blendSingles(&b, count)
	}
}

// plainSingle is the twin of the assembly kernel.
func (b *blend) plainSingle(count int) {
	for i := range count {
		to, from := b.rows(i)
		dst, src := dense.Float32s(b.dst.Row(to)), dense.Float32s(b.src.Row(from))
		for j := range dst {
			v := float32(b.scale) * src[j]
			if b.alpha != 0 {
				v += float32(b.alpha) * dense.Float32s(b.x.Row(to))[j]
			}
			if b.beta != 0 {
				v += float32(b.beta) * dst[j]
			}
			dst[j] = v
		}
	}
}
