package ldu

import "github.com/postcov/postcov/internal/linalg/dense"

// prefetchDistance is how far, in bytes, the kernels fetch the factor ahead of its use.
const prefetchDistance = 16384

// kernel is the inner loops of a solve for one instruction set.
type kernel struct {
	// lanes divides the width of a frame.
	lanes int
	run   func(b batch)
	// single is its like in single precision, if it has one.
	single *kernel
}

// batch is ops on a frame whose row base has the index 0.
type batch struct {
	ops   []op
	index []int32
	*blocks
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
	col := 0
	for ; col+4 <= len(out); col += 4 {
		var s0, s1, s2, s3 float64
		for p, at := range sources {
			v, x := c[p*step], (*[4]float64)(data[at+col:at+col+4])
			s0, s1, s2, s3 = s0+v*x[0], s1+v*x[1], s2+v*x[2], s3+v*x[3]
		}
		o := (*[4]float64)(out[col:])
		o[0], o[1], o[2], o[3] = o[0]+s0, o[1]+s1, o[2]+s2, o[3]+s3
	}
	for j := col; j < len(out); j++ {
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
	if !blendVectors(&b, count, active.lanes) {
		b.plain(count)
	}
}

func (b *blend) rows(i int) (to, from int) {
	to, from = i, i
	if b.to != nil {
		to = int(b.to[i])
	}
	if b.from != nil {
		from = int(b.from[i])
	}
	return to, from
}

// plain is the twin of the assembly kernels.
func (b *blend) plain(count int) {
	for i := range count {
		to, from := b.rows(i)
		dst := b.dst.Data[to*b.dst.Stride:][:b.dst.Cols]
		src := b.src.Data[from*b.src.Stride:][:len(dst)]
		for j, v := range src {
			v *= b.scale
			if b.alpha != 0 {
				v += b.alpha * b.x.At(to, j)
			}
			if b.beta != 0 {
				v += b.beta * dst[j]
			}
			dst[j] = v
		}
	}
}
