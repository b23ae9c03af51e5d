package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/testkit/accuracy"
)

// eachCase adds the rows that measure gives for each chosen case.
func (b *bench) eachCase(header []string, measure func(job) (table, error)) (table, error) {
	t, failures := table{header}, error(nil)
	for _, name := range b.cases {
		j, err := b.job(name)
		if err == nil {
			var rows table
			rows, err = measure(j)
			t = append(t, rows...)
		}
		if err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", name, err))
		}
	}
	return t, failures
}

func (b *bench) againstPeer() (table, error) {
	header := []string{"case", "postcov, s", "SciPy, s", "times faster", "postcov, MB", "SciPy, MB", "difference / allowed (λ, variance)"}
	return b.eachCase(header, func(j job) (table, error) {
		ours, err := b.cold(j)
		if err != nil {
			return nil, err
		}
		values, err := b.spectrum()
		if err != nil {
			return nil, err
		}
		// The runner goes on to the end of a repeated eigenvalue, so the peer must too.
		args := append([]string{b.path(j.name + ".yaml"), b.folder}, j.with("count", strconv.Itoa(len(values))).assignments()...)
		peer, err := b.best(func() (cost, error) { return b.script("peer.py", nil, args...) })
		if err != nil {
			return nil, err
		}
		agreement, err := b.agreement(values)
		if err != nil {
			agreement = "results differ"
		}
		return table{{j.name, figure(ours.seconds), figure(peer.seconds), figure(peer.seconds / ours.seconds),
			figure(ours.megabytes), figure(peer.megabytes), agreement}}, err
	})
}

// variant is one way of running a case.
type variant struct {
	label string
	job   job
}

type summary struct {
	Solves int64 `parquet:"spatial_solves"`
	Rank   int64 `parquet:"max_rank"`
}

// sideBySide runs the variants of each case, which must all give the first one's
// spectrum. They take turns, so that a slow spell of the machine meets them all.
func (b *bench) sideBySide(what string, variants func(job) []variant) (table, error) {
	header := []string{"case", what, "s", "time / first row's", "MB", "spatial solves", "rank"}
	once := *b
	once.repeat = 1
	return b.eachCase(header, func(j job) (rows table, err error) {
		list := variants(j)
		runs, summaries := make([]tally, len(list)), make([]summary, len(list))
		var want []float64
		for turn := range b.repeat * len(list) {
			i := turn % len(list)
			if !runs[i].wantsMore(b.repeat) {
				continue
			}
			c, err := once.cold(list[i].job)
			if err != nil {
				return nil, err
			}
			runs[i].add(c)
			got, err := b.spectrum()
			if err != nil {
				return nil, err
			}
			if want == nil {
				want = got
			}
			if _, missed, err := compareSpectra(got, want); err != nil || missed > 0 {
				return nil, errors.Join(fmt.Errorf("%s gives another spectrum", list[i].label), err)
			}
			s, err := accuracy.ReadTable[summary](b.path("out"), "summary")
			if err != nil {
				return nil, err
			}
			summaries[i] = s[0]
		}
		for i, r := range runs {
			rows = append(rows, []string{j.name, list[i].label, figure(r.seconds), figure(r.seconds / runs[0].seconds),
				figure(r.megabytes), fmt.Sprint(summaries[i].Solves), fmt.Sprint(summaries[i].Rank)})
		}
		return rows, nil
	})
}

func (b *bench) cores() (table, error) {
	return b.sideBySide("cores", func(j job) []variant {
		return []variant{{"2", j.under("GOMAXPROCS=2")}, {"1", j.under("GOMAXPROCS=1")}}
	})
}

// methods runs smaller meshes than the other parts, so that the slow methods finish.
func (b *bench) methods() (table, error) {
	coarse := *b
	coarse.channelNodes = 1000
	cells := map[string]string{"heat": "128", "long": "64", "convection": "32", "cube": "16", "source": "16"}
	return coarse.sideBySide("method", func(j job) (list []variant) {
		suffix := ""
		if n, grid := cells[j.name]; !grid {
			suffix = fmt.Sprintf(", %d nodes", coarse.channelNodes)
		} else if !b.quick {
			j, suffix = j.with("n", n), ", n = "+n
			if j.name == "source" {
				j, suffix = j.with("nt", "100"), suffix+", nt = 100"
			}
		}
		for _, method := range []string{"auto", "lowrank", "stepping", "amen"} {
			list = append(list, variant{method + suffix, j.with("method", method)})
		}
		return list
	})
}

func (b *bench) levels() (table, error) {
	return b.sideBySide("kernels", func(j job) (list []variant) {
		for _, level := range availableLevels() {
			list = append(list, variant{level, j.under("POSTCOV_KERNELS=" + level)})
		}
		return list
	})
}

// availableLevels returns the kernel levels that this processor runs, fastest first.
func availableLevels() []string {
	all := []string{"avx512", "avx2", "go"}
	return all[slices.Index(all, dense.Level()):]
}
