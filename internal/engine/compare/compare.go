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

// faint is the share of a quantity's peak below which a mean is taken for nothing. Ahead
// of a front the mean and its deviation both vanish, and their ratio tells nothing.
const faint = 1e-3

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
// Rows with equal keys are paired in their order, and those with the same texts in
// their keys are one quantity.
//
// variance names a column of the coarse table, or is empty. Rows without any variance
// do not count, nor do those that are faint in both tables. Without it, apart asks for
// the largest relative change of any one quantity, since their units differ.
func Columns(coarse, fine arrays.Set, keys []string, name, variance string, apart bool) Change {
	from, to, variances := column(coarse, name).Float64s, column(fine, name).Float64s, column(coarse, variance).Float64s
	change := Change{Coarse: typical(from), Fine: math.NaN(), Size: math.NaN()}
	if len(to) == 0 || variance != "" && len(variances) != len(from) {
		return change
	}
	var after []float64
	quantities, labels := map[string][]pair{}, make([][]byte, len(from))
	for _, key := range keys {
		if variance != "" || apart {
			appendKeys(labels, arrays.Texts(key, column(coarse, key).Texts...), nil)
		}
	}
	for row, partner := range partners(coarse, fine, keys, len(from), len(to)) {
		if partner < 0 {
			continue
		}
		p := pair{coarse: from[row], fine: to[partner]}
		if variance != "" {
			p.variance = variances[row]
		}
		after, quantities[string(labels[row])] = append(after, p.fine), append(quantities[string(labels[row])], p)
	}
	if change.Fine = typical(after); len(after) > 0 {
		change.Size = 0
	}
	for _, pairs := range quantities {
		if variance == "" {
			change.Size = max(change.Size, relative(pairs))
		} else {
			change.Size = max(change.Size, inDeviations(pairs))
		}
	}
	return change
}

// pair is a row of both tables.
type pair struct{ coarse, fine, variance float64 }

func relative(pairs []pair) float64 {
	var size, move float64
	for _, p := range pairs {
		size, move = math.Hypot(size, p.coarse), math.Hypot(move, p.fine-p.coarse)
	}
	if move == 0 {
		return 0
	}
	return move / size
}

func inDeviations(pairs []pair) (largest float64) {
	peak := 0.0
	for _, p := range pairs {
		peak = max(peak, math.Abs(p.coarse))
	}
	for _, p := range pairs {
		if !(p.variance <= 0) && !(max(math.Abs(p.coarse), math.Abs(p.fine)) < faint*peak) {
			largest = max(largest, math.Abs(p.fine-p.coarse)/math.Sqrt(p.variance))
		}
	}
	return largest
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
