package bounded

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/sys/par"
)

// Intervals hold the central 95 % of each entry of the truncated Gaussian.
type Intervals struct {
	Lower, Upper []float64
	// Doubt measures what is left of convergence, at the entry Worst.
	Doubt     float64
	Worst     int
	Converged bool
}

// tail is the probability on either side of an interval.
const tail = 0.025

const (
	chains = 4
	// Each chain keeps between fewestDraws and mostDraws, as many as take about that
	// many operations.
	fewestDraws, mostDraws, drawWork = 200, 5000, 2e8
	// mostStride bounds the sweeps between two draws.
	mostStride = 8
	// converged is the potential scale reduction that passes.
	converged = 1.1
)

// Sampler draws from the truncated Gaussian by Gibbs sampling along lines, on each of which
// the distribution is a truncated normal one. A sweep takes the axes, which serve entries
// that are pressed against a bound. It then takes directions that are independent under
// the Gaussian about the centre, which serve correlated entries. See Y. Li and S. Ghosh,
// J. Stat. Theory Pract. 9 (2015).
type Sampler struct {
	h   dense.Matrix
	box Box
	// Row j of directions is 0 after entry j, and row j of pulls is H times it.
	directions, pulls dense.Matrix
	curvatures        []float64
	points            [chains][]float64
	rngs              [chains]*rand.Rand
	// stride is the number of sweeps after which a chain has forgotten its point.
	stride int
}

// NewSampler returns the sampler. Its draws depend on the seed, and not on the number of cores.
func NewSampler(h *Dense, box Box, centre Centre, seed uint64) (*Sampler, error) {
	u, err := factorize(h.H, centre.D, dense.New(h.H.Rows, h.H.Rows))
	if err != nil {
		return nil, err
	}
	s := &Sampler{h: h.H, box: box, directions: dense.Identity(u.Rows), pulls: u}
	dense.SolveUpper(dense.T, u, s.directions)
	dense.Gemm(dense.N, dense.N, 1, s.directions, h.H, 0, s.pulls)
	for j := range u.Rows {
		s.curvatures = append(s.curvatures, max(1e-300, dense.Dot(s.directions.Row(j), s.pulls.Row(j))))
	}
	// The chains start apart, at draws of the Gaussian about the centre.
	for c := range chains {
		s.rngs[c] = rand.New(rand.NewPCG(seed, 1<<63+uint64(c)))
		s.points[c] = dense.MulTN(s.directions, dense.Gaussian(u.Rows, 1, s.rngs[c])).Data
		for i, y := range centre.Y {
			s.points[c][i] = max((9*box.Lower[i]+y)/10, min((9*box.Upper[i]+y)/10, y+s.points[c][i]))
		}
	}
	return s, nil
}

// advance takes that many sweeps of all chains. They go in pairs, which share the rows
// that they read.
func (s *Sampler) advance(ctx context.Context, sweeps int) {
	pair := func(first int) {
		for sweep := 0; sweep < sweeps && ctx.Err() == nil; sweep++ {
			for i := range s.h.Rows {
				s.alongAxis(2*first, i)
				s.alongAxis(2*first+1, i)
			}
			for j := range s.h.Rows {
				s.alongDirection(2*first, j)
				s.alongDirection(2*first+1, j)
			}
		}
	}
	if s.h.Rows*sweeps >= 200 {
		par.For(chains/2, pair)
		return
	}
	for first := range chains / 2 {
		pair(first)
	}
}

// step draws the length of a step within [lo, hi], given the slope and the curvature of
// yᵀHy/2 along its line.
func step(lo, hi, slope, curvature float64, rng *rand.Rand) float64 {
	root, mean := math.Sqrt(curvature), -slope/curvature
	return max(lo, min(hi, mean+draw((lo-mean)*root, (hi-mean)*root, rng)/root))
}

func (s *Sampler) alongAxis(chain, i int) {
	y, row := s.points[chain], s.h.Row(i)
	y[i] += step(s.box.Lower[i]-y[i], s.box.Upper[i]-y[i], dense.Dot(row, y), row[i], s.rngs[chain])
}

func (s *Sampler) alongDirection(chain, j int) {
	y, direction := s.points[chain], s.directions.Row(j)[:j+1]
	slope, curvature := dense.Dot(s.pulls.Row(j), y), s.curvatures[j]
	// No step beyond these has any probability, and few entries bound the step further.
	reach := 10 / math.Sqrt(curvature)
	lo, hi := min(0, -slope/curvature)-reach, max(0, -slope/curvature)+reach
	y, lower, upper := y[:len(direction)], s.box.Lower[:len(direction)], s.box.Upper[:len(direction)]
	for i, d := range direction {
		below, above, first, last := lower[i]-y[i], upper[i]-y[i], lo*d, hi*d
		if first >= below && last >= below && first <= above && last <= above || d == 0 {
			continue
		}
		if d < 0 {
			below, above = above, below
		}
		lo, hi = max(lo, min(0, below/d)), min(hi, max(0, above/d))
	}
	dense.Axpy(step(lo, hi, slope, curvature, s.rngs[chain]), direction, y)
}

// Intervals runs the chains until they agree, or for long enough to give up. Doubt is
// the largest potential scale reduction over the chains' halves, of A. Gelman et al.,
// "Bayesian Data Analysis" (2013), section 11.4.
func (s *Sampler) Intervals(ctx context.Context, progress func(done, of int)) (Intervals, error) {
	n := s.h.Rows
	length := 2 * int(max(fewestDraws, min(mostDraws, drawWork/float64(n)/float64(n+300)))/2)
	draws, out := dense.New(n, chains*length), Intervals{}
	s.advance(ctx, length/5)
	for stride := 1; stride <= mostStride && !out.Converged && ctx.Err() == nil; stride *= 2 {
		for k := range length {
			s.advance(ctx, stride)
			for c, y := range s.points {
				draws.ColRange(c*length+k, c*length+k+1).CopyFrom(dense.Of(n, 1, y))
			}
			progress(k+1, length)
		}
		out, s.stride = Intervals{}, stride
		for i := range n {
			reduction, memory := mixing(draws.Row(i), length/2)
			if !(reduction <= out.Doubt) {
				out.Doubt, out.Worst = reduction, i
			}
			s.stride = max(s.stride, stride*int(min(memory, float64(length)/8)+1))
		}
		out.Converged = out.Doubt <= converged
	}
	for i := range n {
		row := draws.Row(i)
		slices.Sort(row)
		skip := int(tail * float64(len(row)))
		out.Lower, out.Upper = append(out.Lower, (row[skip-1]+row[skip])/2), append(out.Upper, (row[len(row)-skip-1]+row[len(row)-skip])/2)
	}
	return out, ctx.Err()
}

// mixing returns the potential scale reduction of draws that come in runs of a length,
// and their correlation time as their neighbours show it.
func mixing(draws []float64, length int) (reduction, memory float64) {
	var means []float64
	var within, between, jumps, overall float64
	for run := range slices.Chunk(draws, length) {
		mean := 0.0
		for _, x := range run {
			mean += (x - draws[0]) / float64(length)
		}
		for k, x := range run {
			within += (x - draws[0] - mean) * (x - draws[0] - mean)
			jumps += (x - run[max(k-1, 0)]) * (x - run[max(k-1, 0)])
		}
		means, overall = append(means, mean), overall+mean
	}
	runs := float64(len(means))
	for _, mean := range means {
		between += math.Pow(mean-overall/runs, 2) / (runs - 1)
	}
	if !(within > 0) {
		return math.Inf(1), 1
	}
	return math.Sqrt(1 - 1/float64(length) + between/(within/runs/float64(length-1))), 4*within/jumps - 1
}

// Next returns the sample of that number. They are asked for in order from 0, after
// Intervals.
func (s *Sampler) Next(ctx context.Context, sample int) []float64 {
	if sample%chains == 0 {
		s.advance(ctx, s.stride)
	}
	return slices.Clone(s.points[sample%chains])
}
