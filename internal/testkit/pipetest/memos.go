package pipetest

import (
	"slices"
	"testing"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/provenance"
)

// Memos returns the keys of the stored results that a run's tasks have shared, which it
// has either computed or found.
func Memos(t testing.TB, location string, r *provenance.Record) []artifacts.Key {
	t.Helper()
	store, err := artifacts.Open(t.Context(), location, artifacts.ReadOnly)
	check(t, err)
	defer store.Close()
	run, err := store.Run(t.Context(), r.Run)
	check(t, err)
	return slices.DeleteFunc(run.Nodes, func(key artifacts.Key) bool {
		entry, err := store.Node(t.Context(), key)
		check(t, err)
		return entry.Kind != "memo"
	})
}
