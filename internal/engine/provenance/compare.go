package provenance

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/linalg/arrays"
)

// Side is a run with the store that has its outputs.
type Side struct {
	Record *Record
	Store  *artifacts.Store
}

// Comparison tells how a run differs from the one that it reproduces.
type Comparison struct {
	Original, Again *Record
	// Outputs counts the outputs that were compared.
	Outputs     int
	Differences []Difference
}

// Difference is one way in which an output or a node differs.
type Difference struct {
	// Node is a label, such as "eig nt=30".
	Node   string         `json:"node"`
	Output string         `json:"output,omitempty"`
	Role   artifacts.Role `json:"role,omitempty"`
	Array  string         `json:"array,omitempty"`
	// Absolute is max |a − b| over the array, and Relative is that divided by the
	// largest magnitude in either.
	Absolute float64 `json:"absolute,omitempty"`
	Relative float64 `json:"relative,omitempty"`
	// Note describes a difference that has no size.
	Note string `json:"note,omitempty"`
}

// Compare compares each stage at each point. Nodes that the original run never
// finished are left out.
func Compare(ctx context.Context, original, again Side) (*Comparison, error) {
	c := &Comparison{Original: original.Record, Again: again.Record}
	type place struct {
		stage string
		point int
	}
	at := map[place]*Node{}
	for i, n := range again.Record.Nodes {
		for _, point := range n.Points {
			at[place{n.Stage, point}] = &again.Record.Nodes[i]
		}
	}
	for i := range original.Record.Nodes {
		old, seen := &original.Record.Nodes[i], map[*Node]bool{}
		for _, point := range old.Points {
			n := at[place{old.Stage, point}]
			if seen[n] || !old.Status.OK() && old.Status != Failed {
				continue
			}
			seen[n] = true
			found, err := compareNodes(ctx, original.Store, again.Store, old, n)
			if err != nil {
				return nil, err
			}
			c.Outputs += len(old.Outputs)
			for _, d := range found {
				d.Node = original.Record.Label(old.Stage, old.Points)
				c.Differences = append(c.Differences, d)
			}
		}
	}
	return c, nil
}

func compareNodes(ctx context.Context, oldStore, store *artifacts.Store, old, n *Node) (found []Difference, err error) {
	switch {
	case n == nil:
		return []Difference{{Note: "the pipeline no longer has this node"}}, nil
	case old.Status.OK() && !n.Status.OK():
		return []Difference{{Note: "it has no outputs now: " + n.Error}}, nil
	case !old.Status.OK() && n.Status.OK():
		return []Difference{{Note: "it succeeds now, and failed then: " + old.Error}}, nil
	}
	for _, out := range n.Outputs {
		if _, had := old.Output(out.Name); !had {
			found = append(found, Difference{Output: out.Name, Role: out.Role, Note: "it is new"})
		}
	}
	for _, was := range old.Outputs {
		var within []Difference
		switch is, has := n.Output(was.Name); {
		case !has:
			within = []Difference{{Note: "it is no longer an output"}}
		case is.Hash == was.Hash:
		case was.Role == artifacts.File || is.Role == artifacts.File:
			within = []Difference{{Note: "the bytes differ"}}
		default:
			if within, err = compareObjects(ctx, oldStore, store, was.Hash, is.Hash); err != nil {
				return nil, err
			}
		}
		for _, d := range within {
			d.Output, d.Role = was.Name, was.Role
			found = append(found, d)
		}
	}
	return found, nil
}

func compareObjects(ctx context.Context, oldStore, store *artifacts.Store, was, is artifacts.Hash) ([]Difference, error) {
	old, err := oldStore.GetArrays(ctx, was)
	if Lost(err) {
		return []Difference{{Note: fmt.Sprintf("the hash differs, and the original cannot be read: %v", err)}}, nil
	} else if err != nil {
		return nil, err
	}
	set, err := store.GetArrays(ctx, is)
	if err != nil {
		return nil, err
	}
	var found []Difference
	for _, a := range old {
		d := Difference{Note: "it is gone"}
		if i := slices.IndexFunc(set, func(b arrays.Array) bool { return b.Name == a.Name }); i >= 0 {
			d = compareArrays(a, set[i])
		}
		if d != (Difference{}) {
			d.Array = a.Name
			found = append(found, d)
		}
	}
	if len(found) == 0 {
		found = []Difference{{Note: "the original's values are all there, and the bytes differ"}}
	}
	return found, nil
}

// compareArrays returns the zero Difference for equal arrays.
func compareArrays(a, b arrays.Array) Difference {
	switch {
	case a.Type != b.Type:
		return Difference{Note: "the type differs"}
	case a.Len() != b.Len():
		return Difference{Note: fmt.Sprintf("it has %d entries, and had %d", b.Len(), a.Len())}
	case !slices.Equal(a.Texts, b.Texts):
		return Difference{Note: "the texts differ"}
	case a.Type == arrays.Int32:
		return distance(a.Int32s, b.Int32s)
	case a.Type == arrays.Int64:
		return distance(a.Int64s, b.Int64s)
	}
	return distance(a.Float64s, b.Float64s)
}

func distance[T int32 | int64 | float64](a, b []T) Difference {
	var gap, scale float64
	for i := range a {
		x, y := float64(a[i]), float64(b[i])
		if d := math.Abs(x - y); d <= math.MaxFloat64 {
			gap, scale = max(gap, d), max(scale, math.Abs(x), math.Abs(y))
		} else if x != y && !(math.IsNaN(x) && math.IsNaN(y)) {
			return Difference{Note: fmt.Sprintf("entry %d is %g, and was %g", i, y, x)}
		}
	}
	if gap == 0 {
		return Difference{}
	}
	return Difference{Absolute: gap, Relative: gap / scale}
}
