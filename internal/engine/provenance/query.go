package provenance

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/setting"
)

// Count returns the number of nodes in a state.
func (r *Record) Count(status Status) int {
	count := 0
	for _, n := range r.Nodes {
		if n.Status == status {
			count++
		}
	}
	return count
}

// Node returns the node of a stage at a point, or nil.
func (r *Record) Node(stage string, point int) *Node {
	for i := range r.Nodes {
		if n := &r.Nodes[i]; n.Stage == stage {
			if _, found := slices.BinarySearch(n.Points, point); found {
				return n
			}
		}
	}
	return nil
}

// Output returns the node's own output of that name.
func (n *Node) Output(name string) (artifacts.Output, bool) {
	for _, out := range n.Outputs {
		if out.Name == name {
			return out, true
		}
	}
	return artifacts.Output{}, false
}

// Upstream returns the output of that name of a stage at a point, or else that
// of the nearest stage upstream that has one, along the main need first.
func (r *Record) Upstream(stage string, point int, name string) (artifacts.Output, bool) {
	return r.upstream(r.Stages, stage, point, name)
}

func (r *Record) upstream(among []Stage, stage string, point int, name string) (artifacts.Output, bool) {
	at := slices.IndexFunc(among, func(s Stage) bool { return s.Name == stage })
	if at < 0 {
		return artifacts.Output{}, false
	}
	if n := r.Node(stage, point); n != nil {
		if out, ok := n.Output(name); ok {
			return out, true
		}
	}
	if s := among[at]; len(s.Needs) == 1 {
		for _, need := range slices.Concat(s.Needs, s.Also) {
			if out, ok := r.upstream(among[:at], need, point, name); ok {
				return out, true
			}
		}
	}
	return artifacts.Output{}, false
}

// Value returns the value of variable i at a point, as it is shown to people.
func (r *Record) Value(point, i int) string { return Show(r.Points[point][i]) }

// Show returns a JSON value as it is shown to people.
func Show(value json.RawMessage) string {
	var word string
	if x, isNumber := setting.ParseNumber(string(value)); isNumber {
		return setting.FormatNumber(x)
	} else if len(value) > 0 && value[0] == '"' && json.Unmarshal(value, &word) == nil {
		return word
	}
	return string(value)
}

// Label names a node by its stage and the sweep values that its points have in
// common, such as "solve nt=30". It leaves out variables that have one value.
func (r *Record) Label(stage string, points []int) string {
	parts := []string{stage}
	for i, name := range r.Variables {
		if len(points) == 0 || string(r.Points[0][i]) == string(r.Points[len(r.Points)-1][i]) {
			continue
		}
		first := string(r.Points[points[0]][i])
		if !slices.ContainsFunc(points, func(p int) bool { return string(r.Points[p][i]) != first }) {
			parts = append(parts, name+"="+setting.Shorten(r.Value(points[0], i), 40))
		}
	}
	return strings.Join(parts, " ")
}
