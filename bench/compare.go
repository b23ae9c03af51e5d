package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/testkit/accuracy"
)

// eachCase adds the rows that measure gives for each chosen case.
func (b *bench) eachCase(header []string, measure func(benchCase, job) (table, error)) (table, error) {
	t, failures := table{header}, error(nil)
	for _, c := range b.cases {
		j, err := b.job(c)
		if err == nil {
			var rows table
			rows, err = measure(c, j)
			t = append(t, rows...)
		}
		if err != nil {
			failures = errors.Join(failures, fmt.Errorf("%s: %w", c.name, err))
		}
	}
	return t, failures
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

// run is what a variant took.
type run struct {
	tally
	summary
}

// inTurns runs variants, which must all give the first one's spectrum if they give
// one. They take turns, so that a slow spell of the machine meets them all.
func (b *bench) inTurns(list []variant) ([]run, error) {
	once := *b
	once.repeat = 1
	runs := make([]run, len(list))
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
		if len(want) == 0 {
			want = got
		}
		if _, missed, err := compareSpectra(got, want); len(got) > 0 && (err != nil || missed > 0) {
			return nil, errors.Join(fmt.Errorf("%s gives another spectrum", list[i].label), err)
		}
		s, err := accuracy.ReadTable[summary](b.path("out"), "summary")
		if err != nil || len(s) == 0 {
			return nil, errors.Join(fmt.Errorf("%s gives no summary", list[i].label), err)
		}
		runs[i].summary = s[0]
	}
	return runs, nil
}

// sideBySide runs the variants of each case.
func (b *bench) sideBySide(what string, variants func(job) []variant) (table, error) {
	return b.eachCase(variantHeader(what), func(_ benchCase, j job) (table, error) { return b.variantRows(variants(j)) })
}

func variantHeader(what string) []string {
	return []string{"case", what, "s", "time / first row's", "MB", "spatial solves", "rank"}
}

func (b *bench) variantRows(list []variant) (rows table, err error) {
	runs, err := b.inTurns(list)
	for i, r := range runs {
		rows = append(rows, []string{list[i].job.name, list[i].label, figure(r.seconds), figure(r.seconds / runs[0].seconds),
			figure(r.megabytes), fmt.Sprint(r.Solves), fmt.Sprint(r.Rank)})
	}
	return rows, err
}

// builds returns a job for this build, and for the one that -against names.
func (b *bench) builds(j job) []variant {
	list := []variant{{"this", j}}
	if b.against != "" {
		list = append(list, variant{"the other", j.by(b.against)})
	}
	return list
}

func (b *bench) otherBuild() (table, error) {
	if b.against == "" {
		return nil, nil
	}
	return b.sideBySide("build", b.builds)
}

func (b *bench) cores() (table, error) {
	return b.sideBySide("cores", func(j job) []variant {
		return []variant{{"2", j.under("GOMAXPROCS=2")}, {"1", j.under("GOMAXPROCS=1")}}
	})
}

// methods runs smaller meshes than the other parts, so that the slow methods finish.
func (b *bench) methods() (table, error) {
	coarse := b.only(ofThePaper)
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
	if all := []string{"avx512", "avx2", "go"}; slices.Contains(all, dense.Level()) {
		return all[slices.Index(all, dense.Level()):]
	}
	return []string{dense.Level(), "go"}
}
