package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

func (b *bench) growth() (table, error) {
	t := table{{"case", "cells an axis", "nt", "s", "MB", "time / row above", "memory / row above"}}
	for _, series := range []struct {
		name  string
		sizes [][2]int
	}{
		{"heat", [][2]int{{256, 30}, {256, 30000}}},
		{"heat", [][2]int{{256, 1000}, {1024, 1000}}},
		{"source", [][2]int{{256, 1000}, {256, 10000}}},
		{"source", [][2]int{{128, 10000}, {256, 10000}, {512, 10000}}},
	} {
		if !slices.Contains(b.cases, series.name) {
			continue
		}
		var before cost
		for i, size := range series.sizes {
			n, nt := strconv.Itoa(b.size(size[0], size[0]/16)), strconv.Itoa(b.size(size[1], size[1]/10))
			c, err := b.cold(job{name: series.name}.with("n", n).with("nt", nt))
			if err != nil {
				return t, err
			}
			row := []string{series.name, n, nt, figure(c.seconds), figure(c.megabytes), "", ""}
			if i > 0 {
				row[5], row[6] = figure(c.seconds/before.seconds), figure(c.megabytes/before.megabytes)
			}
			t, before = append(t, row), c
		}
	}
	return t, nil
}

func (b *bench) largeMesh() (table, error) {
	t, nodes := table{{"nodes", "eigenpairs", "s", "MB"}}, strconv.Itoa(b.size(255000, 2000))
	if _, err := b.script("channel.py", nil, b.folder, nodes, "80"); err != nil {
		return t, err
	}
	for _, count := range []string{"50", "150"} {
		c, err := b.cold(job{name: "large"}.with("count", count))
		if err != nil {
			return t, err
		}
		t = append(t, []string{nodes, count, figure(c.seconds), figure(c.megabytes)})
	}
	return t, nil
}

func (b *bench) betaSweep() (table, error) {
	t := table{{"β", "s", "time / first row's"}}
	var first float64
	for _, betas := range []string{"1e8", "1e2,1e4,1e6,1e8"} {
		c, err := b.cold(job{name: "sweep"}.with("n", strconv.Itoa(b.size(128, 16))).with("beta", betas))
		if err != nil {
			return t, err
		}
		if first == 0 {
			first = c.seconds
		}
		t = append(t, []string{betas, figure(c.seconds), figure(c.seconds / first)})
	}
	return t, nil
}

func (b *bench) cachedSweep() (table, error) {
	t := table{{"points", "first run, s", "cached, s", "cached, ms a point", "cached, MB"}}
	for _, points := range []int{b.size(100, 10), b.size(1000, 100), b.size(10000, 200)} {
		j := job{name: "sweep"}.with("n", "8").with("nt", multiples(5, 10)).with("beta", multiples(1000, points/10))
		once := *b
		once.repeat = 1
		first, err := once.cold(j)
		if err != nil {
			return t, err
		}
		cached, err := b.best(func() (cost, error) { return b.runner(j) })
		if err != nil {
			return t, err
		}
		var run struct {
			Nodes []struct{ Stage, Status string }
		}
		if err := json.Unmarshal(cached.stdout, &run); err != nil {
			return t, err
		}
		for _, node := range run.Nodes {
			if node.Status != "cached" {
				return t, fmt.Errorf("a node of %s was %s in a rerun", node.Stage, node.Status)
			}
		}
		t = append(t, []string{strconv.Itoa(points), figure(first.seconds), figure(cached.seconds),
			figure(1000 * cached.seconds / float64(points)), figure(cached.megabytes)})
	}
	return t, nil
}

// multiples returns "step,2·step,…" with n values.
func multiples(step, n int) string {
	values := make([]string, n)
	for i := range values {
		values[i] = strconv.Itoa((i + 1) * step)
	}
	return strings.Join(values, ",")
}
