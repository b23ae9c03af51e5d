// Package compare measures how a column of a table changes when the model behind
// it is refined, so that the table has other rows.
package compare

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/linalg/arrays"
)

// A change above these limits, relative or in standard deviations, is too large.
const (
	RelativeLimit = 0.05
	StdLimit      = 0.5
)

// Change is how a column differs between a coarse table and a fine one. What
// cannot be told is NaN.
type Change struct {
	// Coarse and Fine are the column's value in a table of one row, and otherwise
	// its root mean square over the coarse table's rows.
	Coarse, Fine float64
	// Size is the largest change in standard deviations if there is a variance, and
	// otherwise the norm of the changes over that of the coarse values.
	Size float64
}

// Columns compares the column of that name in the rows that have the same keys.
// Rows with equal keys are paired in their order. variance names a column of the
// coarse table, or is empty; rows without any variance do not count.
func Columns(coarse, fine arrays.Set, keys []string, name, variance string) Change {
	from, to, variances := column(coarse, name).Float64s, column(fine, name).Float64s, column(coarse, variance).Float64s
	change := Change{Coarse: typical(from), Fine: math.NaN(), Size: math.NaN()}
	if len(to) == 0 || variance != "" && len(variances) != len(from) {
		return change
	}
	var before, after, moves []float64
	largest := 0.0
	for row, partner := range partners(coarse, fine, keys, len(from), len(to)) {
		if partner < 0 {
			continue
		}
		move := math.Abs(to[partner] - from[row])
		before, after, moves = append(before, from[row]), append(after, to[partner]), append(moves, move)
		if variance != "" && !(variances[row] <= 0) {
			largest = max(largest, move/math.Sqrt(variances[row]))
		}
	}
	switch change.Fine = typical(after); {
	case len(moves) == 0:
	case variance != "":
		change.Size = largest
	case typical(moves) == 0:
		change.Size = 0
	default:
		change.Size = typical(moves) / math.Abs(typical(before))
	}
	return change
}

func column(table arrays.Set, name string) arrays.Array {
	if at := slices.IndexFunc(table, func(a arrays.Array) bool { return a.Name == name }); at >= 0 {
		return table[at]
	}
	return arrays.Array{}
}

func typical(values []float64) float64 {
	if len(values) == 1 {
		return values[0]
	}
	norm := 0.0
	for _, v := range values {
		norm = math.Hypot(norm, v)
	}
	return norm / math.Sqrt(float64(len(values)))
}

// partners returns the fine row for each coarse one, or −1.
func partners(coarse, fine arrays.Set, keys []string, coarseRows, fineRows int) []int {
	coarseKeys, fineKeys := make([][]byte, coarseRows), make([][]byte, fineRows)
	for _, name := range keys {
		if own := column(coarse, name); own.Len() > 0 {
			levels := slices.Compact(slices.Sorted(slices.Values(own.Float64s)))
			appendKeys(coarseKeys, own, levels)
			appendKeys(fineKeys, column(fine, name), levels)
		}
	}
	waiting := map[string][]int{}
	for row, key := range coarseKeys {
		waiting[string(key)] = append(waiting[string(key)], row)
	}
	found := slices.Repeat([]int{-1}, coarseRows)
	for row, key := range fineKeys {
		if rows := waiting[string(key)]; len(rows) > 0 {
			found[rows[0]], waiting[string(key)] = row, rows[1:]
		}
	}
	return found
}

// appendKeys adds a column's entry to each row's key. A number stands for the
// first of the ascending levels that it equals to rounding.
func appendKeys(keys [][]byte, a arrays.Array, levels []float64) {
	for row, text := range a.Texts {
		keys[row] = append(binary.AppendUvarint(keys[row], uint64(len(text))), text...)
	}
	for row, whole := range a.Int64s {
		keys[row] = binary.AppendVarint(keys[row], whole)
	}
	if len(levels) == 0 {
		return
	}
	slack := 1e-13 * max(math.Abs(levels[0]), math.Abs(levels[len(levels)-1]))
	for row, x := range a.Float64s {
		level, _ := slices.BinarySearch(levels, x-slack)
		if level == len(levels) || levels[level] > x+slack {
			level = -1
		}
		keys[row] = binary.AppendVarint(keys[row], int64(level))
	}
}
