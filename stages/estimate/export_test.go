package estimate

import "testing"

// TakeAsLarge sends the small problems of a test the way of large ones.
func TakeAsLarge(t *testing.T) {
	entries, rates := denseEntries, denseRates
	denseEntries, denseRates = 0, 0
	t.Cleanup(func() { denseEntries, denseRates = entries, rates })
}
