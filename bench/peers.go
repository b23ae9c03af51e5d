package main

import (
	"strconv"
	"strings"
)

func (b *bench) bestPeer() (table, error) {
	return b.againstPeer(func(c benchCase) string { return c.peer })
}

func (b *bench) standardMethod() (table, error) {
	others := b.only(func(c benchCase) bool { return c.paper && c.peer != lanczos })
	return others.againstPeer(func(benchCase) string { return lanczos })
}

// peer measures a peer on the best kernel of OpenBLAS, with one thread and with all,
// and returns the quicker. Threads cannot help lanczos, whose time is SuperLU's.
func (b *bench) peer(name string, args []string) (cost, error) {
	_, blas, err := b.openBLAS(b.size(768, 192))
	if err != nil {
		return cost{}, err
	}
	alone, err := b.best(func() (cost, error) { return b.script(name+".py", append(blas.env(), oneThread...), args...) })
	if err != nil || name == lanczos {
		return alone, err
	}
	threaded, err := b.best(func() (cost, error) { return b.script(name+".py", blas.env(), args...) })
	if threaded.seconds < alone.seconds {
		return threaded, err
	}
	return alone, err
}

func (b *bench) againstPeer(choose func(benchCase) string) (table, error) {
	header := []string{"case", "peer", "postcov, s", "peer, s", "times faster", "postcov, MB", "peer, MB", "difference / allowed (λ, variance)"}
	return b.eachCase(header, func(c benchCase, j job) (table, error) {
		ours, err := b.cold(j)
		if err != nil {
			return nil, err
		}
		got, err := b.outcome()
		if err != nil {
			return nil, err
		}
		// The runner goes on to the end of a repeated eigenvalue, so the peer must too.
		j = j.with("count", strconv.Itoa(len(got.spectrum))).with("steps", strings.Join(got.steps(), ","))
		args := append([]string{b.path(j.name + ".yaml"), b.folder}, j.assignments()...)
		peer, err := b.peer(choose(c), args)
		if err != nil {
			return nil, err
		}
		agreement, err := b.agreement(got)
		if err != nil {
			agreement = "results differ"
		}
		return table{{j.name, choose(c), figure(ours.seconds), figure(peer.seconds), figure(peer.seconds / ours.seconds),
			figure(ours.megabytes), figure(peer.megabytes), agreement}}, err
	})
}
