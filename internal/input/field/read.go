package field

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/input/clock"
	"github.com/postcov/postcov/internal/input/formula"
	"github.com/postcov/postcov/internal/input/meshfile"
	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
)

var numberOrFormula = setting.OneOf{setting.Real, setting.Text{}}

// fileSpec returns the keys of a map that names a file.
func fileSpec(file string, required bool) setting.Map {
	keys := slices.Clone(table.Fields)
	at := slices.Index(keys.Names(), "file")
	keys[at].Doc, keys[at].Required = file, required
	return append(keys,
		setting.Field{Name: "array", Spec: setting.Text{}, Doc: "The cell or point data to take from a VTU file."},
		setting.Field{Name: "interpolate", Spec: setting.Bool{}, Default: "false", Doc: "Interpolate between the file's points, which then need not be those of the mesh."})
}

// Spec is the setting of a field that may, or may not, change in time.
func Spec(inTime bool) setting.Spec {
	file := "A table of x, y, z and value, or a VTU file."
	if inTime {
		file = "A table of time and value, one of x, y, z and value, or a VTU file."
	}
	return setting.OneOf{setting.Real, setting.Text{}, append(fileSpec(file, false),
		setting.Field{Name: "regions", Spec: setting.Dict{Of: numberOrFormula}, Doc: "A number or a formula for each region of the mesh, by name or number."},
		setting.Field{Name: "elsewhere", Spec: numberOrFormula, Doc: "The value in the cells that regions leaves out."})}
}

// VectorSpec is the setting of a vector: a field for each axis, or a file with all.
func VectorSpec() setting.OneOf {
	return setting.OneOf{setting.List{Of: Spec(false), Min: 1, Max: 3}, fileSpec("A table of the coordinates and the components, or a VTU file.", true)}
}

// Options say what a field is for, and give what is needed to read it.
type Options struct {
	// Role names the field in messages and to Open. No two fields of a stage share one.
	Role  string
	Open  table.Opener
	Clock clock.Clock
	// Mesh returns the mesh, and is nil if there is none. It is not called for a
	// number. Dim is its number of axes, and Groups are its physical groups.
	Mesh   func() *mesh.Mesh
	Dim    int
	Groups []meshfile.Group
	At     Place
	// Only lists the nodes at which the field is needed, such as a boundary's, or is
	// nil for all. The field must not be evaluated at others.
	Only   []int32
	InTime bool
	Sign   Sign
	// Variables are further names that a formula may use, with their values. A value
	// of NaN is left for Field.With to give.
	Variables map[string]float64
}

func (o Options) inSpace() bool { return o.Mesh != nil && o.At != Nowhere }

// Read reads a setting that has passed Spec. One that is left out is its default,
// or else 0. All values are checked at once, but for those of a formula in time.
func Read(v setting.Value, o Options) (f Field, err error) {
	switch {
	case v.Form == setting.IsMap:
		f, err = readMap(v, o)
	case v.Form == setting.IsText:
		f, err = readFormula(v, o)
	default:
		f = Constant(v.Number)
	}
	if err != nil {
		return Field{}, err
	}
	f = f.serving(v, o)
	_, isConstant := f.IsConstant()
	_, isFormula := f.form.(*expression)
	switch {
	case isConstant && v.Given():
		_, err = f.Values(nil, nil, 0)
	case isFormula && !f.InTime() && !f.Varies():
		_, err = f.Values(o.Mesh(), o.Only, 0)
	}
	return f, err
}

// serving returns the field as the one that a setting gives.
func (f Field) serving(v setting.Value, o Options) Field {
	f.role, f.at, f.sign, f.clock = o.Role, o.At, o.Sign, o.Clock
	if f.pos.File == "" {
		f.pos = v.Pos
	}
	f.warnings = slices.Clip(f.warnings)
	return f
}

// ReadVector reads a setting that has passed VectorSpec, and returns a field for
// each axis. In a table the components are headed by the symbol and x, y or z.
func ReadVector(v setting.Value, o Options, symbol string) (fields []Field, err error) {
	if v.Form == setting.IsMap {
		o.InTime = false
		return readFile(v, o, symbol)
	}
	if len(v.Items) != o.Dim {
		return nil, v.Errorf("%s has %s but the mesh is %d-D; give one for each axis", o.Role, setting.Count(len(v.Items), "entry", "entries"), o.Dim)
	}
	fields = make([]Field, o.Dim)
	for a, item := range v.Items {
		component := o
		component.Role = o.Role + "." + axisNames[a]
		fields[a], err = Read(item, component)
		if err != nil {
			return nil, err
		}
	}
	return fields, nil
}

func readMap(v setting.Value, o Options) (Field, error) {
	byRegion := v.Get("regions").Given()
	if !byRegion && !v.Get("file").Given() {
		return Field{}, v.Errorf("%s has neither regions nor a file; write a number, a formula, {regions: {…}} or {file: …}", o.Role)
	}
	for i, key := range v.Keys {
		forRegions := key.Text == "regions" || key.Text == "elsewhere"
		if forRegions != byRegion && v.Items[i].Given() {
			return Field{}, key.Errorf("%s has %s, which does not go with %s; remove one", o.Role, key.Text, map[bool]string{true: "regions", false: "a file"}[byRegion])
		}
	}
	if byRegion {
		return readRegions(v, o)
	}
	fields, err := readFile(v, o, "")
	if err != nil {
		return Field{}, err
	}
	return fields[0], nil
}

func readFormula(v setting.Value, o Options) (Field, error) {
	var names []string
	var variables []float64
	if o.inSpace() {
		names = slices.Clone(axisNames)
	}
	if o.InTime {
		names = append(names, timeName)
	}
	for _, name := range slices.Sorted(maps.Keys(o.Variables)) {
		if name != timeName && !slices.Contains(axisNames, name) {
			names, variables = append(names, name), append(variables, o.Variables[name])
		}
	}
	e, err := newExpression(v.Text, names, variables)
	if err != nil {
		return Field{}, formulaError(v, o, err)
	}
	value, isConstant := e.constant()
	if isConstant && !slices.ContainsFunc(e.extra(), e.formula.Uses) {
		return Constant(value), nil
	}
	f := Field{form: e}
	for _, name := range axisNames[min(o.Dim, 3):] {
		if e.formula.Uses(name) {
			f.warnings = append(f.warnings, fmt.Sprintf("the formula for %s uses %s, which is 0 everywhere as the mesh is %d-D; its coordinates are %s",
				o.Role, name, o.Dim, setting.Join(axisNames[:o.Dim], "and")))
		}
	}
	return f, nil
}

func formulaError(v setting.Value, o Options, err error) error {
	unknown, isName := errors.AsType[*formula.NameError](err)
	for _, ending := range []string{".csv", ".tsv", ".txt", ".dat", ".parquet", ".xlsx", ".vtu", ".gz", ".zst"} {
		if strings.HasSuffix(strings.ToLower(v.Text), ending) {
			return v.Errorf("%s is %s, which is read as a formula; for a file write {file: %s}", o.Role, v.Quoted(), v.Quoted())
		}
	}
	switch {
	case isName && unknown.Name == timeName:
		return v.Errorf("the formula for %s has the name \"t\", but it cannot change in time; remove t", o.Role)
	case isName && slices.Contains(axisNames, unknown.Name):
		return v.Errorf("the formula for %s has the name %q, but %s; remove %[2]s", o.Role, unknown.Name, o.whyNotInSpace())
	}
	return v.Errorf("%s: %v", o.Role, err)
}

func (o Options) whyNotInSpace() string {
	if o.At == Nowhere {
		return "it cannot vary in space"
	}
	return "there is no mesh"
}
