package results

import (
	"cmp"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/output/decimate"
	"github.com/postcov/postcov/internal/setting"
)

// leading picks up to limit of n rows: a third from the start, and the rest evenly.
func leading(n, limit int) []int {
	head := min(n, limit/3)
	rows := decimate.Spread(head, head)
	for _, row := range decimate.Spread(n-head, limit-head) {
		rows = append(rows, head+row)
	}
	return rows
}

// greatest picks the limit of n items that weigh most, in their own order.
func greatest(n, limit int, weight func(int) float64) []int {
	items := decimate.Spread(n, n)
	if n > limit {
		weights := make([]float64, n)
		for i := range weights {
			weights[i] = weight(i)
		}
		slices.SortStableFunc(items, func(i, j int) int { return cmp.Compare(weights[j], weights[i]) })
		items = items[:limit]
		slices.Sort(items)
	}
	return items
}

// extremes picks up to limit of some rows, in their order. It keeps the first and
// the last, and from each stretch between them those with the least and the
// greatest value in each column, so that no peak or outlier is lost.
func extremes(rows []int, limit int, columns ...[]float64) []int {
	if len(rows) <= limit {
		return rows
	}
	stretches := max((limit-2)/(2*len(columns)), 1)
	places := []int{0, len(rows) - 1}
	for k := range stretches {
		from, to := k*len(rows)/stretches, (k+1)*len(rows)/stretches
		for _, values := range columns {
			least, most := from, from
			for i := from; i < to; i++ {
				if cmp.Less(-values[rows[least]], -values[rows[i]]) {
					least = i
				}
				if cmp.Less(values[rows[most]], values[rows[i]]) {
					most = i
				}
			}
			places = append(places, least, most)
		}
	}
	slices.Sort(places)
	places = slices.Compact(places)
	for i, place := range places {
		places[i] = rows[place]
	}
	return places
}

// group is the rows of one rate, sensor or target, in the order of time.
type group struct {
	name string
	rows []int
}

// groupBy returns a group for each key, in the order of their first rows.
func groupBy[K comparable](keys []K, times []float64, name func(K) string) []group {
	var groups []group
	index := map[K]int{}
	for row, key := range keys {
		i, known := index[key]
		if !known {
			i, index[key] = len(groups), len(groups)
			groups = append(groups, group{name: name(key)})
		}
		groups[i].rows = append(groups[i].rows, row)
	}
	inTime := func(i, j int) int { return cmp.Compare(times[i], times[j]) }
	for _, g := range groups {
		if !slices.IsSortedFunc(g.rows, inTime) {
			slices.SortStableFunc(g.rows, inTime)
		}
	}
	return groups
}

// byName groups a table's rows by its column name.
func (c columns) byName() []group {
	return groupBy(c.names, c.values["t"], func(name string) string { return setting.Shorten(name, maxName) })
}

// peak returns the row of the group whose value is greatest in size.
func (g group) peak(values []float64) int {
	return slices.MaxFunc(g.rows, func(i, j int) int { return cmp.Compare(math.Abs(values[i]), math.Abs(values[j])) })
}

// mean returns the mean of the group's values.
func (g group) mean(values []float64) float64 {
	sum := 0.0
	for _, row := range g.rows {
		sum += values[row]
	}
	return sum / float64(len(g.rows))
}

// fairRows is the length below which it is better to show fewer curves than shorter ones.
const fairRows = 60

// histories returns a table of up to limit rows with a part for each group, or
// for those that weigh most. A long part keeps the extremes of the named columns.
func (c columns) histories(groups []group, limit int, weight func(group) float64, names ...string) *Table {
	if len(groups) == 0 {
		return nil
	}
	// A part's name and those of its columns take as much as a few rows.
	const overhead = 3
	var shaping [][]float64
	for _, name := range names {
		if c.values[name] != nil {
			shaping = append(shaping, c.values[name])
		}
	}
	weights := make([]float64, len(groups))
	for i, g := range groups {
		weights[i] = weight(g)
	}
	length := min(c.rows/len(groups), fairRows) + overhead
	chosen := greatest(len(groups), max(limit/length, 1), func(i int) float64 { return weights[i] })
	t := &Table{Omitted: len(groups) - len(chosen)}
	for k, i := range chosen {
		g := groups[i]
		p := c.part(extremes(g.rows, limit/len(chosen)-overhead, shaping...), len(g.rows))
		p.Name = g.name
		t.Parts = append(t.Parts, p)
		if weights[i] > weights[chosen[t.First]] {
			t.First = k
		}
	}
	return t
}
