package direct

import "github.com/postcov/postcov/internal/dense"

// prefetchDistance is how far, in bytes, the kernels fetch the factor ahead of its use.
const prefetchDistance = 16384

// kernel is the inner loops of a solve for one instruction set.
type kernel struct {
	// lanes divides the width of a frame.
	lanes int
	run   func(b batch)
}

// batch is ops on a frame whose row base has the index 0.
type batch struct {
	ops   []op
	index []int32
	blocks
	frame dense.Matrix
	base  int
	// ahead says how many bytes beyond the coefficients in use the next ones lie.
	ahead int
}

var (
	plainKernel = &kernel{lanes: 1, run: runPlain}
	active      = kernelFor(dense.Level())
)

// runPlain is the plain twin of the assembly kernels.
func runPlain(b batch) {
	index, frame, base := b.index, b.frame, b.base
	parts := [2][]float64{diagonalPart: b.diagonal, couplingPart: b.coupling}
	var in [opRows]int
	for _, o := range b.ops {
		sources := in[:o.inner]
		for p := range sources {
			sources[p] = (base + int(index[int(o.in)+p])) * frame.Stride
		}
		for i, row := range index[o.out:][:o.rows] {
			out := frame.Row(base + int(row))
			if !o.add {
				clear(out)
			}
			addCombination(out, parts[o.part][int(o.at)+i*int(o.rowStep):], int(o.innerStep), frame.Data, sources)
		}
	}
}

// addCombination adds to out the sum of c[p·step] times the row of data at sources[p].
func addCombination(out, c []float64, step int, data []float64, sources []int) {
	for ; len(out) >= 8; out, data = out[8:], data[8:] {
		var s0, s1, s2, s3, s4, s5, s6, s7 float64
		for p, at := range sources {
			v, x := c[p*step], data[at:at+8:at+8]
			s0, s1, s2, s3 = s0+v*x[0], s1+v*x[1], s2+v*x[2], s3+v*x[3]
			s4, s5, s6, s7 = s4+v*x[4], s5+v*x[5], s6+v*x[6], s7+v*x[7]
		}
		out[0], out[1], out[2], out[3] = out[0]+s0, out[1]+s1, out[2]+s2, out[3]+s3
		out[4], out[5], out[6], out[7] = out[4]+s4, out[5]+s5, out[6]+s6, out[7]+s7
	}
	for j := range out {
		sum := 0.0
		for p, at := range sources {
			sum += c[p*step] * data[at+j]
		}
		out[j] += sum
	}
}

// blend describes an update of rows, over the columns of dst:
//
//	dst[to[i]] ← scale·src[from[i]] + alpha·x[to[i]] + beta·dst[to[i]]
//
// A nil list counts from 0. A term is not read if its factor is 0 or it has no rows.
type blend struct {
	dst, src, x        dense.Matrix
	to, from           []int32
	scale, alpha, beta float64
}

// run does the update for i < count.
func (b blend) run(count int) {
	if count == 0 || b.dst.Cols == 0 {
		return
	}
	if b.x.Rows == 0 {
		b.alpha = 0
	}
	if done := blendVectors(&b, count, active.lanes); done < b.dst.Cols {
		b.plain(count, done)
	}
}

// plain does the update for the columns from first on.
func (b *blend) plain(count, first int) {
	for i := range count {
		to, from := i, i
		if b.to != nil {
			to = int(b.to[i])
		}
		if b.from != nil {
			from = int(b.from[i])
		}
		dst := b.dst.Data[to*b.dst.Stride:][first:b.dst.Cols]
		src := b.src.Data[from*b.src.Stride+first:][:len(dst)]
		for j, v := range src {
			v *= b.scale
			if b.alpha != 0 {
				v += b.alpha * b.x.At(to, first+j)
			}
			if b.beta != 0 {
				v += b.beta * dst[j]
			}
			dst[j] = v
		}
	}
}
