package design

import (
	"fmt"
	"slices"
)

// CrowdedError says that no choice was found that keeps clear of all clashes.
type CrowdedError struct {
	// Most is the size of the largest choice that was found.
	Most int
	// Proven is set if there is none of the size that was asked for, and not set if
	// the search gave up.
	Proven bool
}

func (e *CrowdedError) Error() string {
	return fmt.Sprintf("only %d of the candidates were found to fit together", e.Most)
}

// mostClashes bounds the work of pack, in calls of Request.Clash.
const mostClashes = 200_000_000

// pack returns any choice without a clash, whatever its benefit. It fills the site
// from one end, which packs it tightly, and goes back on its picks if that fails.
func (r Request) pack() ([]int, error) {
	fault, work := &CrowdedError{}, 0
	var extend func(picks, open []int) []int
	extend = func(picks, open []int) []int {
		fault.Most = max(fault.Most, len(picks))
		if len(picks) == r.Choose {
			return picks
		}
		for i := 0; i < len(open) && len(picks)+len(open)-i > fault.Most && work < mostClashes; i++ {
			work += len(open) - i + 20
			rest := slices.DeleteFunc(slices.Clone(open[i+1:]), func(c int) bool { return r.Clash != nil && r.Clash(open[i], c) })
			found := extend(append(picks, open[i]), rest)
			if found != nil {
				return found
			}
		}
		return nil
	}
	order := r.Sweep
	if order == nil {
		order = sequence(len(r.Barred))
	}
	picks := extend([]int{}, slices.DeleteFunc(slices.Clone(order), func(c int) bool { return r.Barred[c] }))
	if picks == nil {
		fault.Proven = work < mostClashes
		return nil, fault
	}
	return picks, nil
}
