package report

import (
	"bytes"
	"context"
	"encoding/json"
	"encoding/xml"
	"errors"
	"html"
	"maps"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/output/decimate/decimatetest"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/report/internal/page"
	"github.com/postcov/postcov/stages/report/internal/results"
)

var tags = regexp.MustCompile(`(?s)<style>.*</style>|<script.*</script>|<[^>]*>`)

// wantWords checks the text that a reader sees without the script.
func wantWords(t *testing.T, files map[string][]byte, phrases ...string) {
	t.Helper()
	text := strings.ReplaceAll(html.UnescapeString(tags.ReplaceAllString(string(files["report.html"]), "")), "\u00a0", " ")
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("the page lacks %q:\n%s", phrase, strings.Join(strings.Fields(text), " "))
		}
	}
}

// pageData is what the tests look at of the page's data.
type pageData struct {
	results.Report
	Cases []*results.Case
}

func dataOf(t *testing.T, files map[string][]byte) *pageData {
	t.Helper()
	_, rest, _ := bytes.Cut(files["report.html"], []byte(`id="data">`))
	text, _, _ := bytes.Cut(rest, []byte("</script>"))
	var r pageData
	if err := json.Unmarshal(text, &r); err != nil {
		t.Fatal(err)
	}
	return &r
}

func TestTheAnswerInWords(t *testing.T) {
	s := synthetic{mesh: square(8), pairs: 9, readings: 6, sensorName: "well"}
	wantWords(t, runReport(t, "", sweepOf(s, 0.4)),
		"inform 3 directions of the initial state", "kept 9 eigenvalues above the threshold 0.1, the largest being 10",
		"fell most at (0.5, 0.5), nearest to sensor “well”: by 40 %, from 10 to 6.", "at most 1 % lower",
		"peaks at -3, at (0.5, 0.5)", "6 readings has a root-mean-square residual of 1.5 noise")
	wantWords(t, runReport(t, "", sweepOf(s, 0.2, 0.999996, 1e-5)),
		"at 3 points over depth", "fell most with depth = 0.999996: by 99.9996 %", "In 1 of the 3 results that gap is on average wider")
	wantWords(t, runReport(t, "", sweepOf(s, 1e-5)), "by 0.001 %, from 10 to 9.9999.", "a lower threshold narrows it")

	s.pairs = 2
	wantWords(t, runReport(t, "", sweepOf(s, 0.4)), "at least 2 directions", "The first one left out is about 1.11")
	s.pairs = 0
	wantWords(t, runReport(t, "", sweepOf(s, 0)), "does not tell", "No eigenvalue was kept; the largest is about 10", "the prior's everywhere")
	wantWords(t, runReport(t, "", sweepOf(synthetic{pairs: 4, steps: 4, readings: 2}, 0.8)),
		"directions of the source", "Averaged over time, the variance fell most at node 50: by 50 %", "most at t = 2, by 20 %",
		"mean over time peaks at 0.625, at node 50")
}

func TestFailuresAndWarnings(t *testing.T) {
	sweep := sweepOf(synthetic{mesh: square(4), pairs: 4}, 0.1, 0.2, 0.3)
	fail := func(p stage.Point) {
		for i, why := range []string{"the factor is singular", "skipped", "skipped"} {
			p.Results[i+1].Failure, p.Results[i+1].Loader = why, nil
		}
	}
	fail(sweep.Points[0])
	for _, p := range sweep.Points {
		p.Results[0].Warnings = []string{"the mesh is coarse"}
	}
	sweep.Points[2].Results[2].Warnings = []string{"slow"}
	wantWords(t, runReport(t, "", sweep), "1 of 3 points failed\n\nsolve (depth = 0.1): the factor is singular\n\n",
		"2 warnings", "assemble (every point): the mesh is coarse", "eig (depth = 0.3): slow", "fell most with depth = 0.3")
	fail(sweep.Points[1])
	fail(sweep.Points[2])
	wantWords(t, runReport(t, "", sweep), "3 of 3 points failed", "No point has a result")
}

// twoBranches gives each point a second variance stage and a second eig stage.
func twoBranches(sweep stage.Sweep) stage.Sweep {
	for i, p := range sweep.Points {
		eig, variance := p.Results[2], p.Results[3]
		eig.Stage, eig.Key = "other", eig.Key+"'"
		variance.Stage = "late"
		sweep.Points[i].Results = append(p.Results, variance, eig)
	}
	return sweep
}

func TestBranchesAreAVariable(t *testing.T) {
	r := dataOf(t, runReport(t, "", twoBranches(sweepOf(synthetic{mesh: square(4), pairs: 4}, 0.1, 0.2))))
	if got := r.Variables[1]; got.Name != "stage" || !slices.Equal(got.Values, []string{"variance", "late", "other"}) {
		t.Errorf("the second variable is %+v", got)
	}
	// One mesh, and two eig stages and one distinct variance stage at each point.
	if len(r.Cases) != 6 || len(r.Sources) != 7 || r.Layer(r.Cases[4], "ratio") == nil || r.Layer(r.Cases[5], "ratio") != nil {
		t.Errorf("%d cases and %d results", len(r.Cases), len(r.Sources))
	}
}

func TestFigureFiles(t *testing.T) {
	for want, sweep := range map[string]stage.Sweep{
		"estimate ranks spectrum variance":                       sweepOf(synthetic{mesh: decimatetest.Holed(3, 4), pairs: 4, readings: 2}, 0.1),
		"eigenvector-ranks ranks spectrum variance-0 variance-1": sweepOf(synthetic{mesh: square(4), pairs: 4, steps: 3}, 0.1, 0.2),
		"ranks spectrum variance":                                sweepOf(synthetic{pairs: 4}, 0.1, 0.2),
		"ranks spectrum variance-0-1":                            twoBranches(sweepOf(synthetic{mesh: square(4), pairs: 4}, 0.1)),
	} {
		paths := []string{"report.html"}
		for name := range strings.FieldsSeq(want) {
			paths = append(paths, "figures/"+name+".png", "figures/"+name+".svg")
		}
		slices.Sort(paths)
		if got := slices.Sorted(maps.Keys(runReport(t, "", sweep))); !slices.Equal(got, paths) {
			t.Errorf("files %v, want %v", got, paths)
		}
	}
}

const oddText = `</script><img src=x>"'&{{.}}../` + stage.RunRecordMark

// oddSweep has oddText wherever users' text can be.
func oddSweep() stage.Sweep {
	s := wholeSite()
	s.sensorName, s.rateName, s.finding = oddText, oddText, oddText+"!"
	sweep := sweepOf(s, 0.1, 0.2)
	sweep.Name, sweep.Variables[0] = oddText, "<b>"
	sweep.Points[0].Values[0] = setting.Value{Form: setting.IsText, Text: oddText}
	sweep.Points[0].Results[3].Warnings = []string{oddText}
	return sweep
}

func TestTextStaysText(t *testing.T) {
	files := runReport(t, oddText, oddSweep())
	wantWords(t, files, oddText+"\nPosterior", "sensor “"+oddText, "<b> = 0.2: "+oddText, "eig (<b> = "+oddText+"): "+oddText)
	if got := dataOf(t, files).Variables[0].Values[0]; got != oddText {
		t.Errorf("the value became %q", got)
	}
	text := files["report.html"]
	if last := text[bytes.LastIndex(text, []byte(stage.RunRecordMark)):]; !bytes.HasPrefix(last, []byte(stage.RunRecordMark+");\n</script>")) {
		t.Errorf("the last mark is at %.60q", last)
	}
	for path, data := range files {
		if !regexp.MustCompile(`^(figures/)?[a-z0-9-]+\.[a-z]+$`).MatchString(path) || bytes.Contains(data, []byte("<img src")) || bytes.Contains(data, []byte("<b> =")) {
			t.Errorf("%s holds users' text as markup", path)
		}
		if strings.HasSuffix(path, ".svg") {
			if err := xml.Unmarshal(data, &struct{}{}); err != nil {
				t.Errorf("%s: %v", path, err)
			}
		}
	}
}

func TestBytesDoNotDependOnTheCores(t *testing.T) {
	sweep := sweepOf(synthetic{mesh: decimatetest.Holed(2, 64), pairs: 9, steps: 20, readings: 8}, 0.1, 0.2)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	first := runReport(t, "", sweep)
	runtime.GOMAXPROCS(4)
	if !maps.EqualFunc(first, runReport(t, "", sweep), bytes.Equal) {
		t.Error("the files differ")
	}
}

// faulty gives one artifact otherwise.
type faulty struct {
	stage.Loader
	name string
	set  arrays.Set
	err  error
}

func (f faulty) Load(name string) (arrays.Set, error) {
	if name == f.name {
		return f.set, f.err
	}
	return f.Loader.Load(name)
}

func TestBadArtifactsAreErrors(t *testing.T) {
	damaged := errors.New("damaged")
	for _, name := range (task{}).Plan().Inputs {
		for _, f := range []faulty{{name: name, err: damaged}, {name: name}} {
			failures := 0
			for _, s := range []synthetic{wholeSite(), {steps: 3}, {steps: 3, unknown: "initial+source"}} {
				s.mesh, s.pairs, s.readings = square(4), 4, 4
				sweep := sweepOf(s, 0.1)
				for i, r := range sweep.Points[0].Results {
					f.Loader = r.Loader
					sweep.Points[0].Results[i].Loader = f
				}
				if files, err := tryReport(t.Context(), "", sweep); err != nil && files["report.html"] == nil && errors.Is(err, damaged) == (f.err != nil) {
					failures++
					break
				}
			}
			if failures == 0 {
				t.Errorf("a fault in %s (%v) goes unreported", name, f.err)
			}
		}
	}
}

func TestCancelling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := tryReport(ctx, "", sweepOf(synthetic{pairs: 4}, 0.1)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// kept loads each artifact once.
type kept struct {
	stage.Loader
	sets map[string]arrays.Set
}

func (k kept) Load(name string) (set arrays.Set, err error) {
	if k.sets[name] == nil {
		k.sets[name], err = k.Loader.Load(name)
	}
	return k.sets[name], err
}

// alike returns a sweep whose points are distinct nodes with the same artifacts.
func alike(s synthetic, points int) stage.Sweep {
	sweep := sweepOf(s, series(points, func(i int) float64 { return 0.1 + float64(i)/1234 })...)
	sets := map[string]arrays.Set{}
	for _, p := range sweep.Points {
		for i, r := range p.Results {
			p.Results[i].Loader = kept{r.Loader, sets}
		}
	}
	return sweep
}

func TestThePageStaysSmall(t *testing.T) {
	// The engine adds about this much for each node.
	const recordBytes = 200
	for name, c := range map[string]struct {
		s      synthetic
		points int
		// nodes is the fewest that the variance may be shown on.
		nodes int
	}{
		"512²":            {synthetic{mesh: square(512), pairs: 50, readings: 30000, sloped: true}, 1, 513 * 513},
		"512² source":     {synthetic{mesh: square(512), pairs: 50, steps: 1000, readings: 100}, 1, 257 * 257},
		"500 points":      {synthetic{mesh: square(64), pairs: 300}, 500, 50 * 50},
		"500 sources":     {synthetic{mesh: square(24), pairs: 100, steps: 200, readings: 400, sloped: true}, 500, 100},
		"1000 sources":    {synthetic{mesh: square(12), pairs: 100, steps: 200, readings: 400, sloped: true}, 1000, 49},
		"triangles":       {synthetic{mesh: decimatetest.Holed(2, 256), pairs: 50, readings: 100, sloped: true}, 2, 30000},
		"tetrahedra":      {synthetic{mesh: decimatetest.Holed(3, 24), pairs: 50, readings: 100}, 2, 9000},
		"500 tetrahedra":  {synthetic{mesh: decimatetest.Holed(3, 8), pairs: 50}, 500, 300},
		"hexahedra":       {synthetic{mesh: decimatetest.Bricks(3, 24), pairs: 50}, 1, 9000},
		"a long record":   {synthetic{mesh: square(8), unknown: "rates", rates: 3, history: 50_000, readings: 200_000, sensors: 4}, 1, 0},
		"many rates":      {synthetic{mesh: square(8), unknown: "rates", rates: 300, history: 300, readings: 100_000, sensors: 500}, 4, 0},
		"1000 histories":  {synthetic{mesh: square(8), unknown: "rates", pairs: 100, rates: 5, history: 100, readings: 400, sensors: 8}, 1000, 0},
		"300 whole sites": {wholeSite(), 300, 49},
		"a long line":     {synthetic{mesh: mesh.NewGrid([]int{100000}, []float64{1}), pairs: 50}, 2, 4000},
	} {
		sweep := alike(c.s, c.points)
		r := results.Arrange(sweep)
		if err := errors.Join(r.Load(t.Context(), func(int, int) {}), r.LoadVectors(t.Context())); err != nil {
			t.Fatal(err)
		}
		text, err := page.Build("", sweep, r)
		if err != nil {
			t.Fatal(err)
		}
		size, nodes := len(text)+recordBytes*c.points*len(sweep.Points[0].Results), 0
		if ratio := r.Layer(r.Cases[0], "ratio"); ratio != nil {
			nodes = r.Views[ratio.View].Nodes
		}
		t.Logf("%s: %d bytes, %d nodes", name, size, nodes)
		if size > 9_800_000 || nodes < c.nodes {
			t.Errorf("%s: %d bytes, with the variance on %d nodes", name, size, nodes)
		}
	}
}

func BenchmarkOnePoint(b *testing.B) {
	sweep := alike(synthetic{mesh: square(256), pairs: 50}, 1)
	runReport(b, "", sweep)
	b.ReportAllocs()
	for b.Loop() {
		runReport(b, "", sweep)
	}
}

func BenchmarkLongRecord(b *testing.B) {
	sweep := alike(synthetic{mesh: square(8), unknown: "rates", rates: 1, history: 50_000, readings: 200_000, sensors: 4}, 1)
	runReport(b, "", sweep)
	b.ReportAllocs()
	for b.Loop() {
		runReport(b, "", sweep)
	}
}
