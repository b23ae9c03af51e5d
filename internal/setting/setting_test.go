package setting_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/engine/yamlfile"
	"github.com/postcov/postcov/internal/setting"
)

var spec = setting.Map{
	{Name: "count", Doc: "How many.", Spec: setting.Integer{Min: 1, Max: 9}, Default: "3"},
	{Name: "scheme", Spec: setting.Words{"euler", "sdirk2"}, Default: "euler"},
	{Name: "crop", Spec: setting.Bool{}, Default: "true"},
	{Name: "field", Spec: setting.OneOf{setting.Positive, setting.Text{}}},
	{Name: "grid", Spec: setting.Map{{Name: "size", Spec: setting.List{Of: setting.Real, Min: 1, Max: 2}, Default: "[1, 2.5]"}}},
	{Name: "sides", Spec: setting.Dict{Of: setting.Map{{Name: "value", Spec: setting.Real, Required: true}}}},
}

func check(t *testing.T, text string) (setting.Value, error) {
	t.Helper()
	v, err := yamlfile.Parse("p.yaml", text)
	if err != nil {
		t.Fatal(err)
	}
	return setting.Check(spec, v, "s")
}

func TestCheckedValues(t *testing.T) {
	for text, want := range map[string]string{
		`{count: "4", field: "2"}`:               `{"count":4,"field":2}`,
		`{count: 0.4e1, field: x + 1, crop: ~}`:  `{"count":4,"field":"x + 1"}`,
		`{sides: {b: {value: -0}, a: null}}`:     `{"sides":{"b":{"value":0}}}`,
		`{grid: {size: [1_000]}, scheme: euler}`: `{"grid":{"size":[1000]},"scheme":"euler"}`,
	} {
		if v, err := check(t, text); err != nil || v.JSON() != want {
			t.Errorf("%s gives %s, %v", text, v.JSON(), err)
		}
	}
}

func TestFaultsNameTheLineAndTheMend(t *testing.T) {
	for text, want := range map[string]string{
		"count: 10":               "s.count is 10, which is out of range; give a whole number from 1 to 9",
		"count: 1.5":              "give a whole number",
		"count: 1,5":              "with a decimal point",
		"count: [1, 2]":           "$name for a sweep variable",
		"cuont: 1":                `did you mean "count"?`,
		"{count=1}":               `write "count: 1"`,
		"scheme: Euler":           `did you mean "euler"?`,
		"crop: yes":               "give true or false",
		"field: -1":               "out of range",
		"grid: {size: [1, 2, 3]}": "s.grid.size has 3 entries",
		"grid: {size: [1, .nan]}": "entry 2 of s.grid.size",
		"sides: {left: {}}":       "s.sides.left has no value",
	} {
		if _, err := check(t, "\n"+text); err == nil || !strings.HasPrefix(err.Error(), "p.yaml:2: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", text, err)
		}
	}
}

func TestDefaultIsStatedOnce(t *testing.T) {
	v, err := check(t, "{count: null}")
	count, size := v.Get("count"), v.Get("grid").Get("size")
	if err != nil || count.Int(0) != 3 || v.Get("scheme").Text != "euler" || !v.Get("crop").Bool || size.JSON() != "[1,2.5]" {
		t.Errorf("the defaults are %v and %v (%v)", count, size, err)
	}
	if count.Given() || size.Given() || v.Get("grid").Given() || count.Line != 1 {
		t.Error("a default counts as given, or has no position")
	}
	if changed := v.With("count", v.NumberValue(5)); !changed.Get("count").Given() || changed.Get("scheme").Text != "euler" || len(v.Keys) > 0 {
		t.Errorf("With gives %v and leaves %v", changed, v)
	}
	schema, err := json.Marshal(setting.SchemaOf(spec, nil).Properties["count"])
	if err != nil || !strings.Contains(string(schema), `"description":"How many; the default is 3.","default":3`) {
		t.Errorf("the schema is %s (%v)", schema, err)
	}
}

func TestNumbersReadBackExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		for _, x := range []float64{math.Float64frombits(random.Uint64()), float64(random.IntN(3e6))} {
			back, ok := setting.ParseNumber(setting.FormatNumber(x))
			if finite := !math.IsNaN(x) && !math.IsInf(x, 0); ok != finite || ok && back != x {
				t.Fatalf("%v is written %s and read as %v", x, setting.FormatNumber(x), back)
			}
		}
	}
	for _, text := range []string{"", "0x10", "1e999", "inf", "1__0", "1e", " 1"} {
		if x, ok := setting.ParseNumber(text); ok {
			t.Errorf("%q is read as %v", text, x)
		}
	}
}
