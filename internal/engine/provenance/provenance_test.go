package provenance

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/linalg/arrays"
)

const recorded = `{"format": 1, "run": "r", "name": "p", "variables": ["nt", "Gain", "kind"], "beside": ["Gain"],
"points": [[30, 1, "a"], [30, 2, "a"], [60, 1, "a"], [60, 2, "a"]],
"clock": {"start": "2024-10-27 01:00", "unit": "h", "zone": "Europe/Paris"},
"stages": [{"name": "a", "kind": "a"}, {"name": "b", "kind": "b"}, {"name": "c", "kind": "c", "needs": ["a"], "also": ["b"], "times": ["t"]}],
"nodes": [
 {"stage": "a", "kind": "a", "status": "computed", "points": [0, 1, 2, 3], "settings": {"nu": 1}, "outputs": [{"name": "x", "size": 1}]},
 {"stage": "b", "kind": "b", "status": "cached", "points": [0, 1, 2, 3], "outputs": [{"name": "x", "size": 2}, {"name": "y", "size": 3}]},
 {"stage": "c", "kind": "c", "status": "failed", "points": [0, 1], "needs": [0, 1], "error": "</script>"}]}`

func record(t *testing.T) *Record {
	r, err := Decode([]byte(recorded))
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func expect(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestDecodeRefusesWhatWouldPanicLater(t *testing.T) {
	for _, edit := range [][2]string{{`"format": 1`, `"format": 2`}, {`"needs": [0, 1]`, `"needs": [2]`}, {`"points": [0, 1],`, `"points": [4],`}, {`[60, 2, "a"]`, `[60]`}, {"]}", ""}} {
		if _, err := Decode([]byte(strings.Replace(recorded, edit[0], edit[1], 1))); err == nil {
			t.Errorf("%s is accepted", edit[1])
		}
	}
	if text := string(record(t).Encode()); strings.Contains(text, "</") {
		t.Errorf("%s would end a script", text)
	}
}

func TestQueries(t *testing.T) {
	r := record(t)
	expect(t, r.Label("c", []int{0, 1})+", "+r.Label("c", []int{3})+", "+r.Label("a", []int{0, 1, 2, 3}), "c nt=30, c nt=60 Gain=2, a")
	x, _ := r.Upstream("c", 0, "x")
	y, _ := r.Upstream("c", 0, "y")
	_, sideways := r.Upstream("a", 0, "y")
	expect(t, fmt.Sprint(x.Size, y.Size, sideways, r.Node("c", 2) == nil, r.Count(Cached)), "1 3 false true 1")
}

// The clocks go back during the second hour.
func TestLayout(t *testing.T) {
	layout, err := record(t).Layout()
	if err != nil {
		t.Fatal(err)
	}
	table := arrays.Set{arrays.Floats("t", 1.5, 2.5), arrays.Int64s("nt", 1, 1), arrays.Floats("gain", 1, 2)}
	var names []string
	set := layout.Texts("c", table)
	for _, a := range set {
		names = append(names, a.Name)
	}
	expect(t, fmt.Sprint(names, set[2].Texts), "[t gain_result datetime] [2024-10-27T02:30:00+02:00 2024-10-27T02:30:00+01:00]")
	expect(t, fmt.Sprint(len(layout.Columns("a", table))), "2")
}

func TestExplain(t *testing.T) {
	last, plan := record(t), record(t)
	plan.Nodes[0].Status, plan.Nodes[2].Status = Pending, Pending
	plan.Nodes[0].Key[0], plan.Nodes[0].Version, plan.Nodes[0].Settings["nu"] = 1, 2, json.RawMessage("0.00001")
	plan.Explain(last)
	expect(t, plan.Nodes[0].Reason, "a is at version 2 (was 0); nu is 1e-5 (was 1)")
	expect(t, plan.Nodes[2].Reason, "it follows a, which is not cached")
}

func TestDistance(t *testing.T) {
	nan := math.NaN()
	expect(t, fmt.Sprint(distance([]float64{4, 1, nan}, []float64{4, 2, nan})), fmt.Sprint(Difference{Absolute: 1, Relative: 0.25}))
	expect(t, distance([]float64{1}, []float64{nan}).Note, "entry 0 is NaN, and was 1")
	expect(t, compareArrays(arrays.Floats("a", 1), arrays.Floats("a")).Note, "it has 0 entries, and had 1")
}

func TestFind(t *testing.T) {
	store, err := artifacts.Open(t.Context(), t.TempDir(), artifacts.ReadWrite)
	if err != nil {
		t.Fatal(err)
	}
	defer store.Close()
	for day, name := range []string{"heat", "heat", "site"} {
		started := time.Date(2024, 1, day+1, 0, 0, 0, 0, time.UTC)
		if err := Save(t.Context(), store, &Record{Format: Format, Run: artifacts.NewRunID(started), Name: name, Started: started}, nil); err != nil {
			t.Fatal(err)
		}
	}
	for name, want := range map[string]string{"latest": "20240103", "heat": "20240102", "20240101": "20240101", "2024": "3 runs start with", "cube": `no run "cube"`} {
		r, err := Find(t.Context(), store, name)
		if err == nil && !strings.HasPrefix(r.Run, want) || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, %v", name, r, err)
		}
	}
}
