package provenance

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/setting"
)

// maxComparisons bounds the pairs of nodes that Explain compares.
const maxComparisons = 500_000

// Explain gives each pending node of a plan its Reason, by comparing it with
// the most similar node of the last run, which may be nil.
func (r *Record) Explain(last *Record) {
	earlier, byKey := map[string][]*Node{}, map[string]*Node{}
	for i := 0; last != nil && i < len(last.Nodes); i++ {
		n := &last.Nodes[i]
		earlier[n.Kind], byKey[n.Key.String()] = append(earlier[n.Kind], n), n
	}
	each := max(1, maxComparisons/max(1, r.Count(Pending)))
	for i := range r.Nodes {
		n := &r.Nodes[i]
		if n.Status != Pending || n.Reason != "" {
			continue
		}
		waits := slices.IndexFunc(n.Needs, func(need int) bool { return r.Nodes[need].Status == Pending })
		candidates := earlier[n.Kind]
		var reasons []string
		switch same := byKey[n.Key.String()]; {
		case waits < 0 && same != nil && same.Status.OK():
			reasons = []string{"it was removed from the store after run " + last.Run}
		case waits < 0 && same != nil:
			reasons = []string{fmt.Sprintf("it %s in run %s", map[bool]string{true: "failed", false: "did not finish"}[same.Status == Failed], last.Run)}
		case len(candidates) > 0:
			reasons = nearest(n, candidates[:min(each, len(candidates))], waits < 0)
		case waits < 0 && last == nil:
			reasons = []string{"the store has no earlier run of " + r.Name}
		case waits < 0:
			reasons = []string{"the last run had no such stage"}
		}
		if waits >= 0 {
			reasons = append(reasons, "it follows "+r.Nodes[n.Needs[waits]].Stage+", which is not cached")
		} else if len(reasons) == 0 {
			reasons = []string{"the name, the sweep or the results that it gathers have changed"}
		}
		n.Reason = strings.Join(reasons, "; ")
	}
}

// nearest returns the fewest differences between n and any candidate. Inputs
// are compared only if n has its own.
func nearest(n *Node, candidates []*Node, keyed bool) (fewest []string) {
	for i, old := range candidates {
		if found := differences(n, old, keyed); i == 0 || len(found) < len(fewest) {
			fewest = found
		}
	}
	return fewest
}

func differences(n, old *Node, keyed bool) (found []string) {
	if n.Version != old.Version {
		found = append(found, fmt.Sprintf("%s is at version %d (was %d)", n.Kind, n.Version, old.Version))
	}
	show := func(value json.RawMessage) string { return cmp.Or(setting.Shorten(Show(value), 40), "unset") }
	for _, name := range changed(n.Settings, old.Settings, func(a, b json.RawMessage) bool { return string(a) == string(b) }) {
		found = append(found, fmt.Sprintf("%s is %s (was %s)", name, show(n.Settings[name]), show(old.Settings[name])))
	}
	for _, role := range changed(n.Files, old.Files, equal) {
		found = append(found, "the "+role+" file has changed")
	}
	if !keyed {
		return found
	}
	if old.Status == Skipped && len(found) == 0 {
		return []string{"the last run did not get to it"}
	}
	for _, name := range changed(n.Inputs, old.Inputs, equal) {
		found = append(found, "its input "+name+" has changed")
	}
	return found
}

func equal[T comparable](a, b T) bool { return a == b }

// changed returns the names whose values differ or that only one map has.
func changed[T any](a, b map[string]T, same func(T, T) bool) []string {
	names := slices.AppendSeq(slices.Collect(maps.Keys(a)), maps.Keys(b))
	names = slices.DeleteFunc(names, func(name string) bool { return same(a[name], b[name]) })
	slices.Sort(names)
	return slices.Compact(names)
}
