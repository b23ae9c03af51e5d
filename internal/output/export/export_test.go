package export

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/csv"
	"encoding/xml"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/testkit/pipetest"
)

// The checks with other programs' readers are in .ci/readers.

const pipeline = `
version: 1
name: plate
sweep:
  nt: [2, 3]
  wind: [[1, -0.5]]
stages:
  assemble: {mesh: {cells: [5, 4]}, wind: $wind, sensors: {grid: [2, 2], size: 0.2}}
  solve: {needs: assemble, nu: 0.1, nt: $nt, t_end: 0.6}
  eig: {needs: solve, prior: {variance: 2}, beta: 1e3, count: 3}
  "=v": {uses: variance, needs: eig}
  again: {uses: variance, needs: eig}
  "../source": {uses: eig, needs: solve, unknown: source, prior: {variance: 2}, beta: 1e3, count: 2}
`

type fixture struct {
	pipetest.Result
	t     *testing.T
	store *artifacts.Store
	out   string
}

func newFixture(t *testing.T) fixture { return fixtureOf(t, pipeline) }

func fixtureOf(t *testing.T, pipeline string) fixture {
	return fixtureAt(t, pipetest.Write(t, pipeline))
}

func fixtureAt(t *testing.T, file string) fixture {
	request := pipetest.Request(t, file)
	result := pipetest.Run(t, request)
	store, err := artifacts.Open(t.Context(), request.Store, artifacts.ReadOnly)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { store.Close() })
	return fixture{result, t, store, t.TempDir()}
}

func (f fixture) export(o Options) (Result, error) {
	o.Out = f.out
	return Run(f.t.Context(), f.store, f.Record, o)
}

func (f fixture) read(path string) []byte {
	f.t.Helper()
	data, err := os.ReadFile(filepath.Join(f.out, path))
	if err != nil {
		f.t.Fatal(err)
	}
	return data
}

// pointData returns the fields of a VTK file, with those on cells.
func (f fixture) pointData(path string) map[string][]float64 {
	type array struct {
		Name string `xml:",attr"`
		Text string `xml:",chardata"`
	}
	var file struct {
		OnNodes []array `xml:"UnstructuredGrid>Piece>PointData>DataArray"`
		OnCells []array `xml:"UnstructuredGrid>Piece>CellData>DataArray"`
	}
	if err := xml.Unmarshal(f.read(path), &file); err != nil {
		f.t.Fatal(err)
	}
	fields := map[string][]float64{}
	for _, a := range append(file.OnNodes, file.OnCells...) {
		data, _ := base64.StdEncoding.DecodeString(a.Text)
		fields[a.Name] = make([]float64, binary.LittleEndian.Uint64(data)/8)
		if _, err := binary.Decode(data[8:], binary.LittleEndian, fields[a.Name]); err != nil {
			f.t.Fatal(err)
		}
	}
	return fields
}

func TestAllFormatsHoldTheSameVariance(t *testing.T) {
	f := newFixture(t)
	result, err := f.export(Options{Points: []int{1}, Vectors: 2})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := strings.Join(result.Folders[1].Files, " "), "assemble-1.vtu assemble-1.sensors.vtu eig-1.vtu stage+5-1.vtu "+
		"stage+5-1/step-1.vtu stage+5-1/step-2.vtu stage+5-1/step-3.vtu stage+5-1.pvd points.csv"; got != want {
		t.Errorf("got the files %s, want %s", got, want)
	}
	want := f.Artifact("again", 1, "variance").Floats("variance")

	rows, err := csv.NewReader(strings.NewReader(string(f.read("csv/variance.csv")))).ReadAll()
	if err != nil || len(rows) != 1+2*len(want) || !slices.Equal(rows[1][:4], []string{"'=v", "1", "3", "[1,-0.5]"}) {
		t.Fatalf("got %d rows that start with %q, %v", len(rows), rows[1], err)
	}
	for node, v := range want {
		if got, _ := strconv.ParseFloat(rows[1+node][slices.Index(rows[0], "variance")], 64); got != v {
			t.Errorf("node %d has %v in the CSV file, want %v", node, got, v)
		}
	}

	if fields := f.pointData("vtk/eig-1.vtu"); !slices.Equal(fields["again.variance"], want) || fields["eigenvector_2"] == nil || fields["eigenvector_3"] != nil {
		t.Errorf("the VTK file has %v", fields)
	}

	set, err := artifacts.DecodeArrow(f.read("factors/eig-1.arrow"))
	if err != nil {
		t.Fatal(err)
	}
	r := arrays.Reader{Set: set}
	for dof, node := range r.Int32s("node") {
		got := r.Floats("prior_variance")[dof]
		for i, v := range r.Matrix("space").Row(dof) {
			got -= v * v / (1 + 1/r.Floats("eigenvalues")[i])
		}
		if !(math.Abs(got-want[node]) <= 1e-13) {
			t.Errorf("node %d has %v by the factors, want %v", node, got, want[node])
		}
	}
	if r.Err() != nil {
		t.Error(r.Err())
	}
}

func TestUsersFilesAreNeverLost(t *testing.T) {
	f := newFixture(t)
	for name, want := range map[string]string{"summary.csv": "in the way", "run.json": "results of a run", "notes.txt": ""} {
		f.out = t.TempDir()
		if err := os.Mkdir(filepath.Join(f.out, "csv"), 0o700); err != nil || os.WriteFile(filepath.Join(f.out, "csv", name), []byte("mine"), 0o600) != nil {
			t.Fatal("cannot write the user's file")
		}
		for range 2 {
			_, err := f.export(Options{Formats: []string{"csv"}})
			if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) || string(f.read("csv/"+name)) != "mine" {
				t.Errorf("with %s: got the error %v, want %q", name, err, want)
			}
		}
	}
}

func TestWrongOptions(t *testing.T) {
	f := newFixture(t)
	for want, o := range map[string]Options{"choose from csv": {Formats: []string{"xlsx"}}, "from 0 to 1": {Points: []int{2}}, "0 or more": {Vectors: -1}} {
		if _, err := f.export(o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", o, err, want)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	for text, want := range map[string]string{
		"mast": "mast", "-1.5e3": "-1.5e3", "+2": "+2", "a-b": "a-b", "": "",
		"=1+1": "'=1+1", "-1+A1": "'-1+A1", "@SUM(A1)": "'@SUM(A1)", "+cmd": "'+cmd",
		"\t=1": "\"'\t=1\"", `say "a", b`: `"say ""a"", b"`, "a;=1": `"a;=1"`, "two\nlines": "\"two\nlines\"",
	} {
		if got := string(appendText(nil, text)); got != want {
			t.Errorf("%q is written as %q, want %q", text, got, want)
		}
	}
}
