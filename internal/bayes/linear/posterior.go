package linear

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/postcov/postcov/internal/bayes/noise"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/lowrank"
)

// Posterior is a model that has been given its readings.
type Posterior struct {
	*Model
	Solver Solver
	Fit
	// Misfit is e, the readings less what is expected of them, not whitened.
	Misfit []float64
}

// Condition returns the posterior for the readings less what is known of them and
// what the prior's mean would add.
func (m *Model) Condition(s Solver, misfit []float64) *Posterior {
	y := dense.Of(len(misfit), 1, slices.Clone(misfit))
	m.Noise.Whiten(y)
	return &Posterior{Model: m, Solver: s, Fit: s.Fit(y), Misfit: misfit}
}

// Chi2 returns eᵀ(GΓGᵀ + R)⁻¹e, as the least value of the misfit and the prior's
// penalty together. An error of the mean enters that only at second order.
func (p *Posterior) Chi2() float64 {
	y := dense.Of(len(p.Misfit), 1, slices.Clone(p.Misfit))
	dense.Axpy(-1, p.Signal(), y.Data)
	p.Noise.Whiten(y)
	return dense.Inner(y, y) + dense.Inner(p.Coordinates, p.Weigh(p.Coordinates))
}

// LogEvidence returns the logarithm of the readings' density under the prior.
func (p *Posterior) LogEvidence() float64 {
	return -(p.Chi2() + p.Solver.LogDet() + p.Noise.LogDet() + float64(p.Noise.Len())*math.Log(2*math.Pi)) / 2
}

// Signal returns what the sensors read of the mean less the prior's mean.
func (p *Posterior) Signal() []float64 { return p.collectRaw(p.Weigh(p.Coordinates)).Data }

// Change returns a block's mean less its prior's mean.
func (p *Posterior) Change(block int) (lowrank.Matrix, error) {
	return p.Blocks[block].Value(p.Part(block, p.Coordinates))
}

// Bias is the posterior of an offset or the background.
type Bias struct {
	noise.Bias
	Mean, Variance float64
}

// Biases returns the posterior of each bias of the noise.
func (p *Posterior) Biases() (all []Bias) {
	for biases := range slices.Chunk(p.Noise.Biases(), vectorsAtOnce) {
		effects := p.Noise.Effects(biases)
		means := dense.MulTN(effects, p.Residuals).Data
		// The unknowns can stand in for a part of each bias, which stays uncertain.
		mimicked := columnDots(effects, p.Collect(p.Weigh(p.Solver.Fit(effects).Coordinates)))
		for i, b := range biases {
			all = append(all, Bias{b, b.Std * means[i], b.Std * b.Std * min(1, b.Remains+max(0, mimicked[i]))})
		}
	}
	return all
}

// vectorsAtOnce is the number of right-hand sides that are fitted together.
const vectorsAtOnce = 16

// Sample calls visit with count samples of the posterior less its mean. Each has a
// matrix for each block, with a column for each of that block's steps. A sample
// depends on the seed and its own number, but not on count.
//
// It is a sample of the prior less the mean that its own noisy readings would give,
// which is Matheron's rule; see J. Wilson et al., "Pathwise conditioning of Gaussian
// processes", JMLR 22 (2021).
func (p *Posterior) Sample(ctx context.Context, count int, seed uint64, steps [][]int, visit func(sample int, blocks []dense.Matrix)) error {
	for lo := 0; lo < count && ctx.Err() == nil; lo += vectorsAtOnce {
		draws := make([][]Draw, min(vectorsAtOnce, count-lo))
		seen, noise := dense.New(p.Dim(), vectorsAtOnce), dense.New(p.Noise.Len(), vectorsAtOnce)
		for i := range draws {
			rng := rand.New(rand.NewPCG(seed, uint64(lo+i)))
			noise.ColRange(i, i+1).CopyFrom(dense.Gaussian(noise.Rows, 1, rng))
			for j, b := range p.Blocks {
				draw, err := b.Draw(rng, steps[j])
				if err != nil {
					return err
				}
				draws[i] = append(draws[i], draw)
				p.Part(j, seen).ColRange(i, i+1).CopyFrom(draw.Seen)
			}
		}
		noise.AddScaled(1, p.Collect(seen))
		means := p.Solver.Fit(noise).Coordinates
		for i, ofBlocks := range draws {
			var blocks []dense.Matrix
			for j, draw := range ofBlocks {
				blocks = append(blocks, draw.Less(p.Part(j, means).ColRange(i, i+1).Clone()))
			}
			visit(lo+i, blocks)
		}
	}
	return ctx.Err()
}
