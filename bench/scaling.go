package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// series is one pipeline at growing sizes.
type series struct {
	name string
	jobs []job
}

func (b *bench) growth() (table, error) {
	grids := func(name string, sizes ...[2]int) series {
		s := series{name: name}
		for _, size := range sizes {
			s.jobs = append(s.jobs, job{name: name, values: variables{
				"n": strconv.Itoa(b.size(size[0], size[0]/16)), "nt": strconv.Itoa(b.size(size[1], size[1]/10))}})
		}
		return s
	}
	var chosen []series
	for _, s := range []series{
		grids("heat", [2]int{256, 30}, [2]int{256, 30000}),
		grids("heat", [2]int{256, 1000}, [2]int{1024, 1000}),
		grids("source", [2]int{256, 1000}, [2]int{256, 10000}, [2]int{512, 10000}),
		{"record", []job{record(b.size(20000, 200)), record(b.size(200000, 2000))}},
	} {
		if slices.Contains(caseNames(b.cases), s.name) {
			chosen = append(chosen, s)
		}
	}
	return b.grow(chosen...)
}

func (b *bench) grow(all ...series) (table, error) {
	t := table{{"case", "size", "s", "MB", "time / row above", "memory / row above"}}
	for _, s := range all {
		var before cost
		for i, j := range s.jobs {
			c, err := b.cold(j)
			if err != nil {
				return t, err
			}
			row := []string{s.name, strings.Join(j.assignments(), ", "), figure(c.seconds), figure(c.megabytes), "", ""}
			if i > 0 {
				row[4], row[5] = figure(c.seconds/before.seconds), figure(c.megabytes/before.megabytes)
			}
			t, before = append(t, row), c
		}
	}
	return t, nil
}

func (b *bench) design() (table, error) {
	few, many := "[25,20]", "[100,50]"
	if b.quick {
		few, many = "[5,5]", "[10,5]"
	}
	var all []series
	for _, aim := range []string{"information", "variance", "targets"} {
		j := job{name: "design"}.with("aim", aim)
		all = append(all, series{j.name, []job{j.with("grid", few), j.with("grid", many)}})
	}
	return b.grow(all...)
}

func (b *bench) largeMesh() (table, error) {
	if _, err := b.script("channel.py", nil, b.folder, strconv.Itoa(b.size(255000, 2000)), "80"); err != nil {
		return nil, err
	}
	rows, err := b.variantRows(b.builds(job{name: "large"}))
	return append(table{variantHeader("build")}, rows...), err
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
