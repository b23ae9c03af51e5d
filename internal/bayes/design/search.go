// Package design chooses where to add sensors.
//
// The search is greedy, and then exchanges one sensor at a time until that no longer
// helps, as in V. Fedorov, "Theory of Optimal Experiments" (1972). The information
// that a sensor adds can only shrink as others join it, so an old gain bounds the
// present one. That spares most evaluations, and bounds the best choice of all; see
// J. Leskovec et al., "Cost-effective outbreak detection in networks", KDD (2007).
package design

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// None stands for no candidate.
const None = -1

// Judge tells what candidates are worth beside the installed sensors and its picks,
// of which it has none at first. A benefit is information, or a fall in variance.
type Judge interface {
	// Benefit returns that of the installed sensors and the picks.
	Benefit() float64
	// Gains returns what each of some candidates would add in place of a pick, or of None.
	Gains(ctx context.Context, instead int, candidates []int) ([]Gain, error)
	// Replace takes a candidate in place of a pick, or of None.
	Replace(ctx context.Context, old, candidate int) error
	// Reset drops all picks.
	Reset()
	// Worth returns the benefit that goes with each installed sensor, if the others
	// stay. There must be no picks.
	Worth(ctx context.Context) ([]float64, error)
	// Only returns a judge without picks, whose candidates are these.
	Only(ctx context.Context, candidates []int) (Judge, error)
}

// Gain is the benefit that a candidate adds.
type Gain struct {
	Value float64
	// Cap bounds it, now and beside any further picks. It is +Inf if nothing does.
	Cap float64
}

// Request says what to choose.
type Request struct {
	Choose int
	// Barred has an entry for each candidate, which is set if it may not be picked.
	Barred []bool
	// Clash, if not nil, reports whether two candidates may not both be picked. Sweep
	// then lists all candidates from one end of the site to the other.
	Clash func(a, b int) bool
	Sweep []int
	// Restarts is the number of further searches, each from another first pick.
	Restarts int
	// Progress hears of each pick and each exchange that is tried.
	Progress func(done, total int, unit string)
}

// Result is the best choice that was found.
type Result struct {
	// Picks are in the order in which each adds most to those before it. Benefits has
	// the benefit without any of them, and then that up to each.
	Picks    []int
	Benefits []float64
	// Gains has what each candidate would add on its own, and Worth is Judge.Worth.
	Gains, Worth []float64
	// Bound is a benefit that no choice exceeds, or +Inf if none is known.
	Bound float64
	// Exchanges counts those that led to the picks.
	Exchanges int
}

type search struct {
	Request
	judge Judge
	// first has the gains without any picks.
	first     []Gain
	picks     []int
	bound     float64
	exchanges int
}

// errDeadEnd says that every candidate that is left clashes with a pick.
var errDeadEnd = errors.New("design: dead end")

// Search returns the best choice that it finds. If there is none that keeps clear of
// all clashes, the error is a *CrowdedError.
func Search(ctx context.Context, j Judge, r Request) (result Result, err error) {
	s := &search{Request: r, judge: j, bound: math.Inf(1)}
	result.Worth, err = j.Worth(ctx)
	if err == nil {
		s.first, err = j.Gains(ctx, None, sequence(len(r.Barred)))
	}
	if err == nil {
		err = s.from(ctx, nil)
	}
	if errors.Is(err, errDeadEnd) {
		var packed []int
		packed, err = r.pack()
		if err == nil {
			err = s.from(ctx, packed)
		}
	}
	if err != nil {
		return result, err
	}
	for _, gain := range s.first {
		result.Gains = append(result.Gains, gain.Value)
	}
	best, picks := j.Benefit(), s.picks
	result.Exchanges = s.exchanges
	for _, start := range s.otherStarts() {
		err := s.from(ctx, []int{start})
		if err != nil && !errors.Is(err, errDeadEnd) {
			return result, err
		}
		if err == nil && exceeds(j.Benefit(), best) {
			best, picks, result.Exchanges = j.Benefit(), s.picks, s.exchanges
		}
	}
	result.Picks, result.Benefits, err = rank(ctx, j, slices.Sorted(slices.Values(picks)))
	if err == nil {
		result.Bound = max(s.bound, slices.Max(result.Benefits))
	}
	return result, err
}

func sequence(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// exceeds reports whether a is above b by more than rounding, so that of candidates
// that a symmetry makes equal the first is taken.
func exceeds(a, b float64) bool { return a > b+1e-10*math.Abs(b) }

// otherStarts returns the first picks of the restarts: the best of the candidates
// that the first search has left.
func (s *search) otherStarts() []int {
	starts := slices.DeleteFunc(sequence(len(s.first)), func(c int) bool { return s.Barred[c] || slices.Contains(s.picks, c) })
	slices.SortStableFunc(starts, func(a, b int) int { return cmp.Compare(s.first[b].Value, s.first[a].Value) })
	if s.Choose < 2 {
		return nil
	}
	return starts[:min(len(starts), s.Restarts)]
}

// from searches with some picks to start from.
func (s *search) from(ctx context.Context, start []int) error {
	s.judge.Reset()
	s.picks, s.exchanges = nil, 0
	known := slices.Clone(s.first)
	for len(s.picks) < s.Choose {
		s.Progress(len(s.picks), s.Choose, "picks")
		var next int
		var err error
		if len(s.picks) < len(start) {
			next = start[len(s.picks)]
		} else {
			next, err = s.best(ctx, None, known)
		}
		if err != nil {
			return err
		}
		s.tighten(known)
		err = s.judge.Replace(ctx, None, next)
		if err != nil {
			return err
		}
		s.picks = append(s.picks, next)
	}
	return s.exchange(ctx)
}

// tighten lowers the bound. Joined to the picks, the best choice adds no more than
// the largest caps, and joining it to them loses it nothing.
func (s *search) tighten(known []Gain) {
	var caps []float64
	for c, gain := range known {
		if !s.Barred[c] && !slices.Contains(s.picks, c) {
			caps = append(caps, gain.Cap)
		}
	}
	slices.Sort(caps)
	bound := s.judge.Benefit()
	for _, most := range caps[max(0, len(caps)-s.Choose):] {
		bound += most
	}
	s.bound = min(s.bound, bound)
}

// best returns the candidate that adds most in place of a pick, which may be that
// pick. It looks only at those whose known cap could beat the best so far, and
// brings their entries up to date.
func (s *search) best(ctx context.Context, instead int, known []Gain) (int, error) {
	open := slices.DeleteFunc(sequence(len(known)), func(c int) bool {
		return s.Barred[c] || slices.ContainsFunc(s.picks, func(pick int) bool {
			return pick != instead && (pick == c || s.Clash != nil && s.Clash(pick, c))
		})
	})
	if len(open) == 0 {
		return None, errDeadEnd
	}
	slices.SortStableFunc(open, func(a, b int) int { return cmp.Compare(known[b].Cap, known[a].Cap) })
	if instead != None {
		open = slices.Insert(slices.DeleteFunc(open, func(c int) bool { return c == instead }), 0, instead)
	}
	best := None
	for len(open) > 0 && (best == None || !exceeds(known[best].Value, known[open[0]].Cap)) {
		batch := open[:1]
		if math.IsInf(known[open[0]].Cap, 1) {
			batch = open
		}
		gains, err := s.judge.Gains(ctx, instead, batch)
		if err != nil {
			return None, err
		}
		for i, c := range batch {
			known[c] = gains[i]
			if best == None || exceeds(known[c].Value, known[best].Value) || c < best && best != instead && !exceeds(known[best].Value, known[c].Value) {
				best = c
			}
		}
		open = open[len(batch):]
	}
	return best, nil
}

// exchange offers each pick's place to all candidates, until none is taken.
func (s *search) exchange(ctx context.Context) error {
	// No choice is visited twice, so rounding cannot lead in circles.
	visited := map[string]bool{fmt.Sprint(slices.Sorted(slices.Values(s.picks))): true}
	for slot, kept := 0, 0; kept < len(s.picks); slot = (slot + 1) % len(s.picks) {
		s.Progress(kept, len(s.picks), "picks that no exchange improves")
		old := s.picks[slot]
		next, err := s.best(ctx, old, slices.Clone(s.first))
		if err != nil {
			return err
		}
		changed := slices.Clone(s.picks)
		changed[slot], kept = next, kept+1
		key := fmt.Sprint(slices.Sorted(slices.Values(changed)))
		if visited[key] {
			continue
		}
		err = s.judge.Replace(ctx, old, next)
		if err != nil {
			return err
		}
		visited[key], s.picks, s.exchanges, kept = true, changed, s.exchanges+1, 1
	}
	return nil
}

// rank orders the picks so that each adds most to those before it.
func rank(ctx context.Context, all Judge, picks []int) (ordered []int, benefits []float64, err error) {
	j, err := all.Only(ctx, picks)
	if err != nil {
		return nil, nil, err
	}
	s := &search{Request: Request{Barred: make([]bool, len(picks))}, judge: j}
	known := slices.Repeat([]Gain{{Cap: math.Inf(1)}}, len(picks))
	benefits = []float64{j.Benefit()}
	for range picks {
		next, err := s.best(ctx, None, known)
		if err == nil {
			err = j.Replace(ctx, None, next)
		}
		if err != nil {
			return nil, nil, err
		}
		s.picks, ordered, benefits = append(s.picks, next), append(ordered, picks[next]), append(benefits, j.Benefit())
	}
	return ordered, benefits, nil
}
