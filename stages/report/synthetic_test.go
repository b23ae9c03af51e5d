package report

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/output/decimate"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// synthetic makes up the results of one point from closed forms. The prior's
// variance is 10. The posterior's dips by the part depth at x = y = z = ½, and
// for a source by depth·t/T. The nodes with x = 0 are fixed.
type synthetic struct {
	mesh  *mesh.Mesh
	depth float64
	// steps is nt for a source, whose final time is 2, and otherwise 0.
	steps int
	// pairs has eigenvalues 10, 10/4, 10/9 …
	pairs, readings int
	sensorName      string
	// sloped makes the prior 10·(1 + x).
	sloped bool

	// unknown is as in the summary. By default it is a source if there are steps,
	// and otherwise the initial state.
	unknown, algorithm string
	// rates counts the emitters, whose histories have so many steps, or none if steady.
	rates, history int
	rateName       string
	// sensors is 2 if it is 0.
	sensors int
	// finding is that of a failed check.
	finding string
	// whole adds every stage that there is, and a clock.
	whole bool
}

func square(n int) *mesh.Mesh { return mesh.NewGrid([]int{n, n}, []float64{1, 1}) }

// withoutMesh is the number of nodes that a synthetic without a mesh has.
const withoutMesh = 101

func (s synthetic) nodes() int {
	if s.mesh == nil {
		return withoutMesh
	}
	return s.mesh.Nodes()
}

func (s synthetic) at(node int) []float64 {
	if s.mesh == nil {
		return []float64{float64(node) / (withoutMesh - 1)}
	}
	return s.mesh.Coords.Row(node)
}

func (s synthetic) bump(node int) float64 {
	r := 0.0
	for _, x := range s.at(node) {
		r += (x - 0.5) * (x - 0.5)
	}
	return 1 / (1 + 30*r)
}

// dofs are in reverse, as an ordering may have them.
func (s synthetic) dofs() []int32 {
	var out []int32
	for node := s.nodes() - 1; node >= 0; node-- {
		if s.at(node)[0] > 0 {
			out = append(out, int32(node))
		}
	}
	return out
}

func series(n int, f func(i int) float64) []float64 {
	out := make([]float64, n)
	for i := range out {
		out[i] = f(i)
	}
	return out
}

func counts(n int, f func(i int) int) []int64 {
	out := make([]int64, n)
	for i := range out {
		out[i] = int64(f(i))
	}
	return out
}

func matrix(rows, cols int, f func(i, j int) float64) dense.Matrix {
	return dense.Of(rows, cols, series(rows*cols, func(k int) float64 { return f(k/cols, k%cols) }))
}

// variancesOf has a lower bound 1 % below the upper.
func variancesOf(n int, prior, dip func(row int) float64) arrays.Set {
	upper := series(n, func(i int) float64 { return prior(i) * (1 - dip(i)) })
	return arrays.Set{arrays.Floats("prior_variance", series(n, prior)...), arrays.Floats("variance", upper...),
		arrays.Floats("variance_lower", series(n, func(i int) float64 { return 0.99 * upper[i] })...)}
}

func (s synthetic) prior(row int) float64 {
	x := s.at(row % s.nodes())[0]
	switch {
	case x == 0:
		return 0
	case s.sloped:
		return 10 * (1 + x)
	}
	return 10
}

func (s synthetic) part(step int) float64 { return float64(step+1) / float64(max(s.steps, 1)) }

func (s synthetic) kinds() string {
	return cmp.Or(s.unknown, []string{schema.Initial, schema.Source}[min(s.steps, 1)])
}

func (s synthetic) Has(name string) bool {
	switch name {
	case "variance", "estimate":
		return s.kinds() != "rates"
	case schema.EigenvectorsName:
		return s.kinds() != "rates"
	case "variance_time_mean", "variance_space_mean":
		return s.steps > 0
	case "map":
		return s.kinds() == schema.Source
	case "source_map":
		return s.kinds() == "initial+source"
	case schema.InputsName, "rates", "rate_variance", "offsets", "evidence", "checks", "sensor_fit", schema.PeriodsName, schema.PeriodsTable, schema.CoverageTable:
		return s.rates > 0
	}
	return true
}

func (s synthetic) Load(name string) (arrays.Set, error) {
	n, dofs := s.nodes(), s.dofs()
	value := func(i int) float64 { return 10 / float64((i+1)*(i+1)) }
	wave := func(dof, k int) float64 { return math.Sin(float64(k+1) * math.Pi * s.at(int(dofs[dof]))[0]) }
	ramp := func(step, _ int) float64 { return s.part(step) }
	switch name {
	case schema.DomainName:
		return schema.Domain{Mesh: s.mesh, Nodes: n, Node: dofs, Weight: slices.Repeat([]float64{1 / float64(n)}, n)}.Arrays(), nil
	case schema.SensorsName:
		sensors := schema.Sensors{Names: []string{"", s.sensorName}}
		if s.mesh != nil {
			sensors.At = matrix(2, s.mesh.Dim(), func(i, _ int) float64 { return 0.125 + 0.375*float64(i) })
		}
		return sensors.Arrays(), nil
	case schema.PeriodsName:
		rows := s.readings + 1
		periods := schema.Periods{Start: series(rows, func(i int) float64 { return float64(i) / 7 }), Names: []string{"speed", "direction"},
			Values: matrix(rows, 2, func(i, j int) float64 { return math.Sin(float64(i + j)) }), Status: make([]schema.Status, rows), Condition: make([]int32, rows)}
		return periods.Arrays(), nil
	case schema.PeriodsTable:
		return arrays.Set{arrays.Texts("status", slices.Repeat([]string{"used"}, s.readings+1)...), arrays.Int64s("condition", make([]int64, s.readings+1)...)}, nil
	case schema.CoverageTable:
		return arrays.Set{arrays.Texts("status", "used"), arrays.Int64s("periods", int64(s.readings+1)),
			arrays.Int64s("readings", int64(s.readings)), arrays.Int64s("used", int64(s.readings))}, nil
	case "summary":
		return arrays.Set{arrays.Texts("unknown", s.kinds()), arrays.Floats("threshold", value(s.pairs)),
			arrays.Int64s("kept", int64(s.pairs)), arrays.Floats("largest_eigenvalue", 10), arrays.Floats("next_eigenvalue", value(s.pairs)),
			arrays.Floats("information_gain", 5*s.depth), arrays.Int64s("nt", int64(s.steps)), arrays.Texts("algorithm", s.algorithm)}, nil
	case "eigenvalues", "iterations":
		index := counts(s.pairs, func(i int) int { return i + 1 })
		return arrays.Set{arrays.Int64s("index", index...), arrays.Int64s("iteration", index...), arrays.Int64s("converged", index...),
			arrays.Floats("eigenvalue", series(s.pairs, value)...), arrays.Int64s("rank", counts(s.pairs, func(i int) int { return 8 + i/3 })...),
			arrays.Floats("residual", series(s.pairs, func(i int) float64 { return 1e-9 * value(i) })...)}, nil
	case schema.EigenvectorsName:
		k := min(s.pairs, 8)
		e := schema.Eigenvectors{Space: matrix(len(dofs), k, wave)}
		if s.steps > 0 {
			e.Time, e.Cores = matrix(s.steps, 1, ramp), dense.Identity(k)
		}
		return schema.EigenvectorArrays(e), nil
	case "variance":
		steps := decimate.Spread(max(s.steps, 1), 9)
		if s.steps == 0 {
			steps = nil
		}
		if strings.Contains(s.kinds(), schema.Initial) {
			steps = append([]int{-1}, steps...)
		}
		rows := n * len(steps)
		part := func(step int) float64 { return cmp.Or(s.part(step), 1) }
		return append(variancesOf(rows, s.prior, func(i int) float64 { return s.depth * s.bump(i%n) * part(steps[i/n]) }),
			arrays.Int64s("step", counts(rows, func(i int) int { return steps[i/n] + 1 })...),
			arrays.Floats("t", series(rows, func(i int) float64 { return 2 * s.part(steps[i/n]) })...)), nil
	case "variance_time_mean":
		return variancesOf(n, s.prior, func(i int) float64 { return s.depth * s.bump(i) * (1 + s.part(0)) / 2 }), nil
	case "variance_space_mean":
		return append(variancesOf(s.steps, func(int) float64 { return 10 }, func(k int) float64 { return s.depth * s.part(k) / 4 }),
			arrays.Floats("t", series(s.steps, func(k int) float64 { return 2 * s.part(k) })...)), nil
	case "estimate":
		return arrays.Set{arrays.Floats("mean", series(n, func(i int) float64 { return -3 * s.bump(i) })...), arrays.Int64s("step", make([]int64, n)...)}, nil
	case "map", "source_map":
		return arrays.Set{arrays.Matrix("space", matrix(len(dofs), 1, wave)), arrays.Matrix("time", matrix(s.steps, 1, ramp))}, nil
	case "fit":
		if s.rates > 0 {
			break
		}
		times := series(s.readings, func(i int) float64 { return float64(i/2+1) / 7 })
		return arrays.Set{arrays.Floats("time", times...), arrays.Int64s("sensor", counts(s.readings, func(i int) int { return i % 2 })...),
			arrays.Floats("value", times...), arrays.Floats("fitted", times...),
			arrays.Floats("standardized", series(s.readings, func(i int) float64 { return float64(i%2)*3 - 1.5 })...)}, nil
	}
	return s.siteTable(name)
}

// results names the stages by their kinds. Points with one mesh share its node.
func (s synthetic) results(point int) []stage.Result {
	result := func(kind, needs string) stage.Result {
		return stage.Result{Loader: s, Stage: kind, Kind: kind, Needs: needs, Key: fmt.Sprint(kind, point)}
	}
	out := []stage.Result{result("assemble", ""), result("solve", "assemble"), result("eig", "solve"), result("variance", "eig")}
	out[0].Key, out[1].Settings = fmt.Sprintf("%p", s.mesh), []stage.Setting{stage.Set("t_end", 2.0)}
	if s.readings > 0 {
		out = append(out, result("estimate", "eig"))
	}
	if s.whole {
		out[4].Settings = []stage.Setting{{Name: "bounds", Value: "[0,null]"}}
		out = slices.Concat([]stage.Result{result(stage.Calibrate, "")}, out,
			[]stage.Result{result("simulate", "solve"), result("predict", "estimate"), result("design", "eig"), result("average_design", "design"), result(stage.Converge, "")})
		out[7].Settings, out[9].Key = []stage.Setting{{Name: "targets.intake.at", Value: "[0.5,0.125]"}}, "average"
	}
	return out
}

// sweepOf returns a sweep over depth, or no sweep if there is one depth.
func sweepOf(s synthetic, depths ...float64) stage.Sweep {
	sweep := stage.Sweep{Name: "synthetic"}
	if s.whole {
		sweep.Clock = parisClock()
	}
	if len(depths) > 1 {
		sweep.Variables = []string{"depth"}
	}
	for i, depth := range depths {
		s.depth = depth
		values := []setting.Value{{Form: setting.IsNumber, Number: depth}}
		sweep.Points = append(sweep.Points, stage.Point{Number: i, Values: values[:len(sweep.Variables)], Results: s.results(i)})
	}
	return sweep
}

// folder is the environment of a report, which keeps its files.
type folder struct {
	stage.Env
	sweep stage.Sweep
	mu    sync.Mutex
	files map[string][]byte
}

func (f *folder) Sweep() stage.Sweep        { return f.sweep }
func (f *folder) Progress(int, int, string) {}
func (f *folder) PutFile(path string, data []byte) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.files[path] = data
}

func tryReport(ctx context.Context, title string, sweep stage.Sweep) (map[string][]byte, error) {
	env := &folder{sweep: sweep, files: map[string][]byte{}}
	err := task{title}.Run(ctx, env)
	return env.files, err
}

func runReport(t testing.TB, title string, sweep stage.Sweep) map[string][]byte {
	t.Helper()
	files, err := tryReport(t.Context(), title, sweep)
	if err != nil {
		t.Fatal(err)
	}
	return files
}
