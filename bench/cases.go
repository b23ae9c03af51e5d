package main

import (
	"maps"
	"slices"
	"strconv"
)

// The peers, as files in peer/.
const (
	lanczos  = "lanczos"
	sines    = "sines"
	readings = "readings"
	banded   = "banded"
)

// benchCase is a pipeline in cases/ that has a peer.
type benchCase struct {
	name string
	// peer is the quickest that can solve it.
	peer string
	// paper is set for problems of the paper's kind, with a white prior and a count
	// of eigenpairs, which every method and the peer lanczos can solve.
	paper bool
	quick variables
}

var allCases = []benchCase{
	{"leak", readings, false, variables{"nx": "24", "ny": "12"}},
	{"town", readings, false, variables{"nx": "32", "ny": "16"}},
	{"record", banded, false, variables{"nt": "1000", "t_end": "2000"}},
	{"unstructured", readings, true, variables{"nt": "20"}},
	{"convection", lanczos, true, variables{"n": "16", "nt": "40"}},
	{"heat", sines, true, variables{"n": "32"}},
	{"long", sines, true, variables{"n": "16", "nt": "100"}},
	{"cube", sines, true, variables{"n": "8"}},
	{"source", sines, true, variables{"n": "16", "nt": "40", "count": "10"}},
}

func caseNames(cases []benchCase) (names []string) {
	for _, c := range cases {
		names = append(names, c.name)
	}
	return names
}

// only returns the benchmark with the cases that pass.
func (b *bench) only(keep func(benchCase) bool) *bench {
	fewer := *b
	fewer.cases = slices.DeleteFunc(slices.Clone(b.cases), func(c benchCase) bool { return !keep(c) })
	return &fewer
}

func ofThePaper(c benchCase) bool { return c.paper }

// variables are values for a pipeline's sweep.
type variables map[string]string

// job is a pipeline in cases/, and how to run it.
type job struct {
	name   string
	values variables
	env    []string
	// binary stands in for the runner that was built, if it is not empty.
	binary string
}

// job returns a case at the chosen scale, with its input files written.
func (b *bench) job(c benchCase) (job, error) {
	j := job{name: c.name}
	if b.quick {
		j.values = c.quick
	}
	if c.name != "unstructured" {
		return j, nil
	}
	_, err := b.script("channel.py", nil, b.folder, strconv.Itoa(b.channelNodes), "20")
	return j, err
}

func (j job) with(variable, value string) job {
	values := variables{}
	maps.Copy(values, j.values)
	values[variable] = value
	j.values = values
	return j
}

func (j job) under(variable string) job {
	j.env = []string{variable}
	return j
}

func (j job) by(binary string) job {
	j.binary = binary
	return j
}

func (j job) assignments() []string {
	var list []string
	for _, name := range slices.Sorted(maps.Keys(j.values)) {
		list = append(list, name+"="+j.values[name])
	}
	return list
}
