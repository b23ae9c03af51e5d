package design

import (
	"context"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
)

// Average is the judge whose benefit is a weighted mean of those of others, which have
// the same sensors and candidates. A mean of caps is a cap of the mean.
type Average []Member

// Member is a judge with its weight in an Average.
type Member struct {
	Judge
	Share float64
}

// Benefit implements Judge.
func (a Average) Benefit() (mean float64) {
	for _, j := range a {
		mean += j.Share * j.Benefit()
	}
	return mean
}

// Gains implements Judge.
func (a Average) Gains(ctx context.Context, instead int, candidates []int) ([]Gain, error) {
	means := make([]Gain, len(candidates))
	for _, j := range a {
		gains, err := j.Gains(ctx, instead, candidates)
		if err != nil {
			return nil, err
		}
		for i, gain := range gains {
			means[i] = Gain{means[i].Value + j.Share*gain.Value, means[i].Cap + j.Share*gain.Cap}
		}
	}
	return means, nil
}

// Replace implements Judge.
func (a Average) Replace(ctx context.Context, old, candidate int) (err error) {
	for i := 0; i < len(a) && err == nil; i++ {
		err = a[i].Replace(ctx, old, candidate)
	}
	return err
}

// Reset implements Judge.
func (a Average) Reset() {
	for _, j := range a {
		j.Reset()
	}
}

// Worth implements Judge.
func (a Average) Worth(ctx context.Context) (means []float64, err error) {
	for i, j := range a {
		worth, err := j.Worth(ctx)
		if err != nil {
			return nil, err
		}
		if i == 0 {
			means = make([]float64, len(worth))
		}
		dense.Axpy(j.Share, worth, means)
	}
	return means, nil
}

// Only implements Judge.
func (a Average) Only(ctx context.Context, candidates []int) (_ Judge, err error) {
	only := slices.Clone(a)
	for i := 0; i < len(a) && err == nil; i++ {
		only[i].Judge, err = a[i].Only(ctx, candidates)
	}
	return only, err
}

// Evaluate returns the benefit of some sites, which ascend: the installed sensors come
// first, and then the candidates. Its Cap is a function of the sites whose increments
// cap those of the Value, or +Inf.
type Evaluate func(ctx context.Context, sites []int) (Gain, error)

// afresh is the judge that evaluates each choice from nothing.
type afresh struct {
	evaluate  Evaluate
	installed int
	// sites has the site of each candidate.
	sites, picks []int
	// known has the choices that were evaluated, by the bytes of their sites.
	known map[string]Gain
}

// Afresh returns the judge that asks for the benefit of each choice in turn. It serves
// records that are too long for the matrices of Updating.
func Afresh(ctx context.Context, installed, candidates int, evaluate Evaluate) (Judge, error) {
	a := &afresh{evaluate: evaluate, installed: installed, sites: sequence(installed + candidates)[installed:], known: map[string]Gain{}}
	_, err := a.of(ctx, a.with(None, None))
	return a, err
}

// with returns the sites of the present choice with one candidate in place of a pick.
func (a *afresh) with(instead, candidate int) []int {
	sites := sequence(a.installed)
	for _, c := range append(slices.DeleteFunc(slices.Clone(a.picks), func(pick int) bool { return pick == instead }), candidate) {
		if c != None {
			sites = append(sites, a.sites[c])
		}
	}
	slices.Sort(sites)
	return sites
}

func keyOf(sites []int) string {
	var key []byte
	for _, site := range sites {
		key = append(key, byte(site), byte(site>>8), byte(site>>16))
	}
	return string(key)
}

func (a *afresh) of(ctx context.Context, sites []int) (gain Gain, err error) {
	gain, known := a.known[keyOf(sites)]
	if !known {
		gain, err = a.evaluate(ctx, sites)
		a.known[keyOf(sites)] = gain
	}
	return gain, err
}

func (a *afresh) Benefit() float64 { return a.known[keyOf(a.with(None, None))].Value }

func (a *afresh) Gains(ctx context.Context, instead int, candidates []int) ([]Gain, error) {
	before, err := a.of(ctx, a.with(instead, None))
	gains := make([]Gain, len(candidates))
	for i := 0; i < len(gains) && err == nil; i++ {
		var after Gain
		after, err = a.of(ctx, a.with(instead, candidates[i]))
		gains[i] = Gain{max(0, after.Value-before.Value), math.Inf(1)}
		if !math.IsInf(after.Cap, 1) {
			gains[i].Cap = max(gains[i].Value, after.Cap-before.Cap)
		}
	}
	return gains, err
}

func (a *afresh) Replace(ctx context.Context, old, candidate int) error {
	_, err := a.of(ctx, a.with(old, candidate))
	a.picks = append(slices.DeleteFunc(a.picks, func(pick int) bool { return pick == old }), candidate)
	return err
}

func (a *afresh) Reset() { a.picks = nil }

func (a *afresh) Worth(ctx context.Context) ([]float64, error) {
	worth := make([]float64, a.installed)
	for site := range worth {
		without, err := a.of(ctx, slices.Delete(sequence(a.installed), site, site+1))
		if err != nil {
			return nil, err
		}
		worth[site] = max(0, a.Benefit()-without.Value)
	}
	return worth, nil
}

func (a *afresh) Only(_ context.Context, candidates []int) (Judge, error) {
	only := &afresh{evaluate: a.evaluate, installed: a.installed, known: a.known}
	for _, c := range candidates {
		only.sites = append(only.sites, a.sites[c])
	}
	return only, nil
}
