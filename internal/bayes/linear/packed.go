package linear

import (
	"context"
	"math"
	"runtime"
	"runtime/debug"

	"github.com/postcov/postcov/internal/bayes/eigen"
	"github.com/postcov/postcov/internal/bayes/noise"
	"github.com/postcov/postcov/internal/bayes/prior"
	"github.com/postcov/postcov/internal/linalg/arnoldi"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/sys/par"
)

// LargestPacked is the trace of the Hessian up to which Pack may be used. Single
// precision adds a Hessian of about 1e-15 of that.
const LargestPacked = 1e9

const (
	// packedRows is the number of dofs in a piece, and packedWidth that of the
	// sensors that are solved for together.
	packedRows  = 2040
	packedWidth = 8
	// packedPending is the number of the response's terms that are mixed by one product.
	packedPending = 5
)

// Packed is the whitened forward map of one field without a history, in a quarter
// of the memory of its Table. It serves for the eigenpairs alone.
//
// Each sensor's readings are replaced by their few combinations that see more than
// a faint signal. Leaving readings out changes the Hessian by the square of their
// signal, where a shorter term changes it by the signal itself. What is left is
// rounded to single precision. On a large mesh those errors are white noise, which is
// orthogonal to every eigenvector and so enters squared too.
type Packed struct {
	space     prior.Prior
	deviation float64
	dofs      int
	// pieces[i][j] is the ith stretch of rows of the jth sensor's columns, of which
	// there are widths[j], column after column.
	pieces  [][][]float32
	widths  []int
	columns int
	// Solves counts the spatial solves that it took.
	Solves int
}

// Pack returns the map for a field with the covariance deviation²·Γ and noise that is
// independent from reading to reading. It leaves out a Hessian of about the norm faint.
func (s *Survey) Pack(ctx context.Context, deviation float64, n noise.Model, faint float64, reserve func(bytes int64) error) (*Packed, error) {
	w := noise.New(n, s.table.Schedule)
	// The shared kernel leaves readings out only if it weighs them as each sensor does.
	signal := faint / 1000
	if len(s.table.Schedule) == 1 && n.Scalar() && len(s.weights) == len(s.table.Schedule[0].At) {
		signal = math.Sqrt(faint)
	}
	kernel, mix, err := s.Shorten(min(1e-3, signal/(deviation*math.Sqrt(s.Size()*w.Precision()))))
	if err != nil {
		return nil, err
	}
	dofs, terms := s.readers.Cols, mix.Rows
	if err := reserve(int64(dofs) * int64(3*s.readers.Rows*terms+8*packedWidth*(terms+packedPending+3))); err != nil {
		return nil, err
	}
	table := s.table
	table.Kernel = kernel
	mixes := table.Block(deviation, 0).(still).mixes
	p := &Packed{space: table.Space, deviation: deviation, dofs: dofs, pieces: make([][][]float32, (dofs+packedRows-1)/packedRows)}
	var room dense.Matrix
	var scratch spacetime.Scratch
	for lo, hi := 0, 0; lo < s.readers.Rows; lo = hi {
		// Twice the width is a third quicker. Its room is free while the pieces to come need more.
		width := packedWidth
		if (s.readers.Rows-lo-2*packedWidth)*3*terms >= 8*packedWidth*(terms+packedPending+3) {
			width *= 2
		}
		if room.Cols != dofs*width {
			room, scratch = dense.Matrix{}, spacetime.Scratch{}
			runtime.GC()
			room = dense.New(terms+packedPending, dofs*width)
		}
		hi = min(s.readers.Rows, lo+width)
		sums, err := s.mixed(ctx, lo, hi, mix, room.ColRange(0, dofs*(hi-lo)), &scratch)
		if err != nil {
			return nil, err
		}
		for a := 0; a < terms && p.space != nil; a++ {
			term := dense.Of(dofs, hi-lo, sums.Row(a))
			term.CopyFrom(p.space.RootT(term))
		}
		var reads []dense.Matrix
		for i, series := range w.Series[lo:hi] {
			read := mixes[lo+i].Clone()
			for row := range read.Rows {
				read.RowRange(row, row+1).Scale(1 / n.Of(series.Lo+row))
			}
			reads = append(reads, dense.RFactor(read))
		}
		if err := p.add(sums, reads, faint); err != nil {
			return nil, err
		}
	}
	p.Solves = s.Solves + s.readers.Rows*s.Terms
	return p, nil
}

// add packs some sensors, and overwrites sums. Each row of sums is a term, with the sensors of one dof
// together, and reads make each sensor's whitened readings from its terms.
func (p *Packed) add(sums dense.Matrix, reads []dense.Matrix, faint float64) error {
	terms, width := sums.Rows, len(reads)
	par.Range(p.dofs, packedRows, func(lo, hi int) {
		for a := range terms {
			dense.Of(hi-lo, width, sums.Row(a)[lo*width:]).TransposeInPlace()
		}
	})
	// eachPiece visits the terms of each sensor, in rows.
	eachPiece := func(visit func(piece, sensor int, rows dense.Matrix)) {
		par.Range(p.dofs, packedRows, func(lo, hi int) {
			for sensor := range width {
				first := lo*width + sensor*(hi-lo)
				visit(lo/packedRows, sensor, sums.ColRange(first, first+hi-lo))
			}
		})
	}
	grams := make([]dense.Matrix, len(p.pieces)*width)
	eachPiece(func(piece, sensor int, rows dense.Matrix) { grams[piece*width+sensor] = dense.MulNT(rows, rows) })
	combinations := make([]dense.Matrix, width)
	for sensor, read := range reads {
		gram := grams[sensor]
		for piece := 1; piece < len(p.pieces); piece++ {
			gram.AddScaled(1, grams[piece*width+sensor])
		}
		values, vectors, err := dense.SymEig(dense.MulNT(dense.Mul(read, gram), read))
		if err != nil {
			return err
		}
		kept := 1
		for kept < len(values) && values[kept] > faint {
			kept++
		}
		combinations[sensor] = dense.MulTN(read, vectors.ColRange(0, kept))
		p.widths, p.columns = append(p.widths, kept), p.columns+kept
	}
	eachPiece(func(piece, sensor int, rows dense.Matrix) {
		single := make([]float32, combinations[sensor].Cols*rows.Cols)
		dense.WithScratch(combinations[sensor].Cols, rows.Cols, func(values dense.Matrix) {
			dense.Gemm(dense.T, dense.N, 1, combinations[sensor], rows, 0, values)
			for i, v := range values.Data[:len(single)] {
				single[i] = float32(v)
			}
		})
		p.pieces[piece] = append(p.pieces[piece], single)
	})
	return nil
}

// unpack writes a piece into room, transposed, and returns that.
func (p *Packed) unpack(piece int, room []float64) dense.Matrix {
	rows, first := min(packedRows, p.dofs-piece*packedRows), make([]int, len(p.widths)+1)
	for sensor, width := range p.widths {
		first[sensor+1] = first[sensor] + width*rows
	}
	par.For(len(p.widths), func(sensor int) {
		from := p.pieces[piece][sensor]
		to := room[first[sensor]:][:len(from)]
		for i, v := range from {
			to[i] = float64(v)
		}
	})
	return dense.Of(p.columns, rows, room)
}

// Eigen returns the pairs that a target with the Scale 1 asks for. It uses the map
// up: the eigenvectors take the place of its pieces.
func (p *Packed) Eigen(ctx context.Context, t arnoldi.Target) (eigen.Spectrum, eigen.Vectors, error) {
	debug.FreeOSMemory()
	d, room := &Decomposition{side: amongUnknowns, small: dense.New(p.columns, p.columns)}, make([]float64, packedRows*p.columns)
	for piece := 0; piece < len(p.pieces) && ctx.Err() == nil; piece++ {
		dense.AddGram(dense.T, 1, p.unpack(piece, room), d.small)
	}
	d.small.Mirror()
	var err error
	d.values, d.vectors, err = dense.SymEig(d.small)
	if err != nil {
		return eigen.Spectrum{}, eigen.Vectors{}, err
	}
	pairs := d.keep(t)
	pairs.coordinates.ScaleCols(inverseRoots(pairs.Values))
	debug.FreeOSMemory()
	// One large array would take its memory before the pieces have given up theirs.
	stretches := make([]dense.Matrix, len(p.pieces))
	for piece := range p.pieces {
		stretches[piece], p.pieces[piece] = dense.MulTN(p.unpack(piece, room), pairs.coordinates), nil
		if piece%32 == 31 || piece == len(p.pieces)-1 {
			debug.FreeOSMemory()
		}
		if err := ctx.Err(); err != nil {
			return eigen.Spectrum{}, eigen.Vectors{}, err
		}
	}
	vectors := dense.VStack(stretches...)
	debug.FreeOSMemory()
	return pairs.Spectrum, eigen.Vectors{Space: prior.Colour(p.space, p.deviation, vectors)}, ctx.Err()
}
