package engine

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/search"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/setting"
)

// calibration is a pipeline's calibrate section.
//
// The search at each point is a node like any other, in a stage that comes first,
// so it is cached, planned, recorded and sent to a cluster like any other. Until
// it has run, the stages are configured with reference values, which checks them.
// Then the graph is built again with the values that were found.
type calibration struct {
	section   setting.Value
	variables []search.Variable
	reference []float64
	// stage is that of the searches.
	stage *stageDef
	// tried are the stages with an objective and all that they need. probed are
	// the same for those with estimates.
	tried, probed []*stageDef
}

var calibrateSettings = setting.Dict{Of: setting.Map{
	{Name: "from", Doc: "The least value. The search is in the logarithm if it is positive.", Spec: setting.Real, Required: true},
	{Name: "to", Doc: "The greatest value.", Spec: setting.Real, Required: true},
}}

// searchKind is the kind of the searches. Its version covers the package search.
var searchKind = stage.Kind{Name: stage.Calibrate, Version: 1}

// withUpstream returns the stages that pick chooses, and all that they need.
func (p *pipeline) withUpstream(pick func(*stageDef) bool) []*stageDef {
	var wanted []*stageDef
	for _, s := range p.stages {
		if pick(s) {
			wanted = append(append(wanted, s.upstream()...), s)
		}
	}
	return slices.DeleteFunc(slices.Clone(p.stages), func(s *stageDef) bool { return !slices.Contains(wanted, s) })
}

func (s *stageDef) hasObjective() bool { return s.kind.Objective != stage.Column{} }

// holdCalibrated moves each calibrated variable that --set names into the sweep, where
// it then gets its values.
func holdCalibrated(root setting.Value, sets []string) setting.Value {
	for _, assignment := range sets {
		name, _, _ := strings.Cut(assignment, "=")
		name = strings.TrimSpace(name)
		section, sweep := root.Get("calibrate"), root.Get("sweep")
		if !section.Get(name).Given() || sweep.Get(name).Given() || sweep.Given() && sweep.Form != setting.IsMap {
			continue
		}
		root = root.With("sweep", sweep.With(name, setting.Value{Pos: section.Get(name).Pos, Form: setting.IsList}))
		rest := without(section, func(key string) bool { return key == name })
		if root = root.With("calibrate", rest); len(rest.Keys) == 0 {
			root = without(root, func(key string) bool { return key == "calibrate" })
		}
	}
	return root
}

func (p *pipeline) parseCalibration() error {
	section := p.head.Get("calibrate")
	if len(section.Keys) == 0 {
		return nil
	}
	if len(section.Keys) > search.MaxVariables {
		return section.Errorf("calibrate has %d variables, and the limit is %d; give some of them a value", len(section.Keys), search.MaxVariables)
	}
	c := &calibration{
		section: section, tried: p.withUpstream((*stageDef).hasObjective),
		probed: p.withUpstream(func(s *stageDef) bool { return len(s.kind.Estimates) > 0 }),
	}
	p.calibration = c
	if len(c.tried) == 0 {
		var kinds []string
		for _, kind := range p.catalog.Kinds {
			if kind.Objective != (stage.Column{}) {
				kinds = append(kinds, kind.Name)
			}
		}
		return section.Errorf("calibrate has no data to fit its variables to; add a stage of kind %s", setting.Join(kinds, "or"))
	}
	for i, name := range section.Keys {
		same := func(other string) bool { return strings.EqualFold(other, name.Text) }
		v := search.Variable{Name: name.Text, From: section.Items[i].Get("from").Number, To: section.Items[i].Get("to").Number}
		switch {
		case !isIdentifier(v.Name):
			return name.Errorf("%s cannot name a variable; use up to 64 letters, digits and underscores, with a letter first", name.Quoted())
		case slices.ContainsFunc(p.variableNames(), same):
			return name.Errorf("there is another variable %s, in the sweep or in calibrate; keep one of them", v.Name)
		case slices.ContainsFunc([]string{"stage", "point", "trial", "phase", "failure", c.objectiveName()}, same):
			return name.Errorf("the table %s has a column %s, which this variable would hide; rename it, such as to %[2]s_value", stage.TrialsTable, v.Name)
		case !(v.To-v.From > 1e-6*max(math.Abs(v.From), math.Abs(v.To))):
			return name.Errorf("the range of %s is empty or next to it; make to greater than from", v.Name)
		case v.From > 0 && v.To/v.From > 1e100:
			return name.Errorf("the range of %s spans more than 100 powers of ten; narrow it", v.Name)
		}
		c.variables = append(c.variables, v)
	}
	return p.claimStageName(stage.Calibrate)
}

// objectiveName is the column that the trials are judged by.
func (c *calibration) objectiveName() string { return c.tried[len(c.tried)-1].kind.Objective.Name }

// claimStageName makes sure that no stage has the name of one of the engine's.
func (p *pipeline) claimStageName(name string) error {
	for _, s := range p.stages {
		if s.name == name {
			return s.settings.Errorf("the stage name %s is taken by one that runner adds; rename this one", name)
		}
	}
	return nil
}

// checkCalibration makes sure that each variable bears on the objective.
func (p *pipeline) checkCalibration() error {
	c := p.calibration
	for i := 0; c != nil && i < len(c.variables); i++ {
		if !slices.ContainsFunc(c.tried, func(s *stageDef) bool { return slices.Contains(s.calibrated, i) }) {
			return c.section.Keys[i].Errorf("%s cannot be calibrated, as %s does not depend on it; write $%[1]s as a setting's value in %[3]s, or remove it",
				c.variables[i].Name, c.objectiveName(), setting.Join(stageNames(c.tried), "or"))
		}
	}
	return nil
}

// addSearch finds reference values that the stages accept, and adds the stage of
// the searches.
func (p *pipeline) addSearch(empty graph) error {
	c := p.calibration
	var reference *graph
	var first error
	// No value is a round one, so that a setting that wants whole numbers objects now.
	for attempt := 0.0; reference == nil && attempt < 8; attempt++ {
		c.reference = make([]float64, len(c.variables))
		for i, v := range c.variables {
			_, share := math.Modf(0.5 + math.Sqrt2/100 + attempt*math.Phi*float64(i+1))
			c.reference[i] = v.At(share)
		}
		var err error
		reference, err = empty.expand()
		first = cmp.Or(first, err)
	}
	if reference == nil {
		return first
	}
	c.stage = &stageDef{name: stage.Calibrate, kind: &searchKind, settings: setting.Value{Pos: c.section.Pos}}
	for _, s := range slices.Concat(c.tried, c.probed) {
		c.stage.variables = append(c.stage.variables, s.variables...)
	}
	c.stage.variables = slices.Compact(slices.Sorted(slices.Values(c.stage.variables)))
	c.stage.own = func(_ *graph, n *node, point int) { n.task = searchTask{reference, point} }
	p.stages = slices.Insert(p.stages, 0, c.stage)
	return nil
}

// searchAt returns the node of the search at a point, if the graph has one.
func (g *graph) searchAt(point int) *node {
	if g.calibration == nil || g.nodesOf[g.calibration.stage] == nil {
		return nil
	}
	return g.nodesOf[g.calibration.stage][point]
}

func (g *graph) valuesAt(point int) []float64 {
	if g.values == nil || g.values[point] == nil {
		return g.calibration.reference
	}
	return g.values[point]
}

// atValues adds to a user's error the calibrated values that may have led to it.
func (g *graph) atValues(err error, s *stageDef, point int) error {
	fault, ok := errors.AsType[*setting.Error](err)
	if !ok || len(s.calibrated) == 0 {
		return err
	}
	return fault.Errorf("%s (with %s from calibrate, which takes any number in a range)", fault.Msg, search.Label(g.calibration.variables, g.valuesAt(point)))
}

func (x *execution) isSearch(n *node) bool { return n.stage == x.calibration.stage }

// calibrate runs the searches, here or through the delegate, and makes the graph
// the one with their values.
func (x *execution) calibrate(ctx context.Context, delegate executor) error {
	if x.calibration == nil {
		return nil
	}
	x.scope = x.isSearch
	defer func() { x.scope = nil }()
	if delegate != nil {
		if err := delegate(ctx, x); err != nil {
			return err
		}
	}
	if err := x.adoptAfter(ctx, x.execute); err != nil {
		return err
	}
	x.announce()
	return nil
}

// recallCalibration is like calibrate for the searches that the store has, and runs none.
func (x *execution) recallCalibration(ctx context.Context) error {
	if x.calibration == nil {
		return nil
	}
	x.scope = x.isSearch
	defer func() { x.scope = nil }()
	return x.adoptAfter(ctx, x.survey)
}

// adoptAfter adopts what a walk over the searches finds, and walks again if that
// turns out to be damaged.
func (x *execution) adoptAfter(ctx context.Context, walk func(context.Context) error) error {
	for {
		if err := walk(ctx); err != nil {
			return err
		}
		if err := x.adopt(ctx); !provenance.Lost(err) || !x.repair() {
			return err
		}
	}
}

// adopt builds the graph again with the values of the searches that have succeeded.
func (x *execution) adopt(ctx context.Context) error {
	next := *x.graph
	next.values = make([][]float64, x.points)
	for point := range next.values {
		n := x.searchAt(point)
		if !x.status(n).OK() {
			continue
		}
		out, _ := x.at[n.index].output(stage.CalibrationTable)
		content, err := x.load(ctx, out)
		if err != nil {
			return err
		}
		next.values[point] = (&arrays.Reader{Set: content.Arrays}).Floats("value")
	}
	g, err := next.expand()
	if err != nil {
		return err
	}
	// The searches come first in both graphs, and keep their actions.
	at, actions := make([]*action, len(g.nodes)), map[artifacts.Key]*action{}
	for _, n := range g.nodes {
		if x.isSearch(n) {
			a := x.at[n.index]
			a.node, at[n.index], actions[a.key] = g.nodes[a.node.index], a, a
		}
	}
	x.graph, x.at, x.actions = g, at, actions
	return nil
}
