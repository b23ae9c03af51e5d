package assemble

import (
	"fmt"
	"os"
	"reflect"
	"strconv"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// folder holds a test's input files. Any other name is one of Gmsh's test meshes.
type folder map[string]string

func valueOf(n *yaml.Node) setting.Value {
	v := setting.Value{Pos: setting.Pos{File: "p.yaml", Line: n.Line}, Form: setting.IsList, Text: n.Value}
	if n.Kind == yaml.MappingNode {
		v.Form = setting.IsMap
	}
	for i, child := range n.Content {
		if n.Kind == yaml.MappingNode && i%2 == 0 {
			v.Keys = append(v.Keys, valueOf(child))
		} else {
			v.Items = append(v.Items, valueOf(child))
		}
	}
	if number, err := strconv.ParseFloat(n.Value, 64); err == nil {
		v.Form, v.Number = setting.IsNumber, number
	} else if n.Kind == yaml.ScalarNode {
		v.Form = setting.IsText
	}
	return v
}

func (f folder) configure(t testing.TB, settings string) (stage.Task, error) {
	var doc yaml.Node
	if err := yaml.Unmarshal([]byte("{"+settings+"}"), &doc); err != nil {
		t.Fatal(err)
	}
	checked, err := setting.Check(Kind.Settings, valueOf(doc.Content[0]), Kind.Name)
	if err != nil {
		return nil, err
	}
	return Kind.Configure(stage.Config{Settings: checked, Open: func(_ string, path setting.Value) (stage.File, error) {
		if text, ok := f[path.Text]; ok {
			return stage.File{Name: path.Text, Data: []byte(text)}, nil
		}
		data, err := os.ReadFile("../../internal/input/gmsh/testdata/" + path.Text)
		return stage.File{Name: path.Text, Data: data}, err
	}})
}

// outcome is the Env of a run, and what the run gave.
type outcome struct {
	stage.Env
	plan      stage.Plan
	artifacts map[string]arrays.Set
	memoKey   arrays.Set
	warnings  string

	domain      schema.Domain
	matrices    schema.Matrices
	observation schema.Observation
}

func (o *outcome) Put(name string, data arrays.Set) { o.artifacts[name] = data }
func (o *outcome) Warn(format string, args ...any)  { o.warnings += fmt.Sprintf(format+"\n", args...) }
func (o *outcome) Memo(_ string, inputs arrays.Set, compute func() (arrays.Set, error)) (arrays.Set, error) {
	o.memoKey = inputs
	return compute()
}

func (f folder) run(t testing.TB, settings string) *outcome {
	t.Helper()
	task, err := f.configure(t, settings)
	if err != nil {
		t.Fatalf("%s: %v", settings, err)
	}
	o := &outcome{plan: task.Plan(), artifacts: map[string]arrays.Set{}}
	if err := task.Run(t.Context(), o); err != nil {
		t.Fatal(err)
	}
	o.domain = schema.ReadDomain(&arrays.Reader{Set: o.artifacts[schema.DomainName]})
	o.matrices = schema.ReadMatrices(&arrays.Reader{Set: o.artifacts[schema.MatricesName]})
	o.observation = schema.ReadObservation(&arrays.Reader{Set: o.artifacts[schema.ObservationName]})
	p := o.plan.Problem
	if got, want := [3]int{o.domain.Nodes, len(o.domain.Node), len(o.observation.Measure)}, [3]int{p.Nodes, p.Dofs, len(p.SensorNames)}; got != want {
		t.Errorf("%s: the run has %v nodes, dofs and sensors, but the plan had %v", settings, got, want)
	}
	return o
}

func (o *outcome) sameArtifacts(other *outcome) bool {
	return reflect.DeepEqual(o.artifacts, other.artifacts)
}
