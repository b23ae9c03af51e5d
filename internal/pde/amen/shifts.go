package amen

import (
	"context"
	"fmt"
	"math"
	"sync"

	"github.com/postcov/postcov/internal/linalg/ldu"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// ratio is the step between shifts.
const ratio = 8

// Factors returns the most sparse factors that a Solver for nt steps holds.
func Factors(nt int) int { return 1 + int(math.Log(float64(nt))/math.Log(ratio)) }

// shifts caches the factors of E + ratioᵏ·τS for the levels k from 0, which is L,
// to the one that spans the whole horizon.
type shifts struct {
	pencil   pencil
	mu       sync.Mutex
	symbolic *ldu.Symbolic
	levels   []shift
}

// shift is empty until its factorisation has been tried.
type shift struct {
	factor *ldu.Factor
	err    error
}

func newShifts(p pencil, nt int) *shifts {
	return &shifts{pencil: p, levels: make([]shift, Factors(nt))}
}

// nearest returns the level whose matrix is closest to a multiple of d·E + τS.
func (s *shifts) nearest(d float64) int {
	return int(max(0, min(float64(len(s.levels)-1), math.Round(-math.Log(d)/math.Log(ratio)))))
}

// factor returns the factor of the highest level up to the given one that has a
// stable factorisation, and that level.
func (s *shifts) factor(ctx context.Context, level int) (*ldu.Factor, int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for ; level >= 0; level-- {
		at := &s.levels[level]
		if at.factor == nil && at.err == nil {
			a := sparse.Sum(1, s.pencil.e, math.Pow(ratio, float64(level)), s.pencil.s)
			if s.symbolic == nil {
				s.symbolic = ldu.Analyze(a)
			}
			factor, err := ldu.Factorize(ctx, s.symbolic, a)
			if ctx.Err() != nil {
				return nil, 0, ctx.Err()
			}
			*at = shift{factor, err}
		}
		if at.err == nil {
			return at.factor, level, nil
		}
	}
	return nil, 0, fmt.Errorf("amen: factorising E + τS: %w", s.levels[0].err)
}
