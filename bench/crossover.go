package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
)

// crossover times auto against each algorithm that it could have taken, over a grid
// of sizes on both sides of where they break even.
func (b *bench) crossover() (table, error) {
	algorithms := []string{"auto", "arnoldi", "readings"}
	t, failures := table{{"unknown", "cells", "sensors", "nt", "eigenpairs", "auto, s", "arnoldi, s", "readings, s", "sequential, s", "auto / best"}}, error(nil)
	row := func(j job, algorithms []string, labels ...string) {
		var list []variant
		for _, name := range algorithms {
			list = append(list, variant{name, j.with("choice", name)})
		}
		runs, err := b.inTurns(list)
		if err != nil {
			failures = errors.Join(failures, fmt.Errorf("%v: %w", labels, err))
			return
		}
		times, best := map[string]string{}, math.Inf(1)
		for i, r := range runs {
			if times[algorithms[i]] = figure(r.seconds); i > 0 {
				best = min(best, r.seconds)
			}
		}
		t = append(t, append(labels, times["auto"], times["arnoldi"], times["readings"], times["sequential"], figure(runs[0].seconds/best)))
	}
	for _, unknown := range []string{"initial", "source"} {
		for _, n := range []int{b.size(32, 8), b.size(128, 12)} {
			for _, layout := range [][2]int{{3, 40}, {3, 300}, {8, 40}} {
				for _, count := range []int{b.size(10, 3), b.size(100, 10)} {
					side, nt := layout[0], strconv.Itoa(b.size(layout[1], layout[1]/5))
					j := job{name: "crossover", values: variables{"unknown": unknown, "n": strconv.Itoa(n),
						"sensors": strconv.Itoa(side), "nt": nt, "count": strconv.Itoa(count)}}
					row(j, algorithms, unknown, fmt.Sprintf("%d²", n), strconv.Itoa(side*side), nt, strconv.Itoa(count))
				}
			}
		}
	}
	for _, nt := range []int{b.size(20, 10), b.size(100, 20), b.size(500, 40)} {
		row(record(nt), []string{"auto", "readings", "sequential"}, "rates", "96 × 48", "10", strconv.Itoa(nt), "all")
	}
	return t, failures
}

// record returns the case of that name with a number of its steps.
func record(nt int) job {
	return job{name: "record", values: variables{"nt": strconv.Itoa(nt), "t_end": strconv.Itoa(2 * nt)}}
}
