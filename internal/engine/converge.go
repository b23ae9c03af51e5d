package engine

import (
	"errors"
	"fmt"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/setting"
)

// A study of convergence is a run with more stages. Each stage with something to
// compare is repeated for each direction, with the chain of its main needs, and a
// last stage compares the three. Other needs stay the coarse ones, so that data
// which a stage has made up stay the same, and so do calibrated values.

var comparisonKind = stage.Kind{Name: stage.Converge, Version: 1}

var directions = []stage.Direction{stage.Space, stage.Time}

// refinementError says that the pipeline cannot be refined in a direction.
type refinementError struct {
	along stage.Direction
	cause error
}

func (e *refinementError) Error() string {
	return fmt.Sprintf("the model cannot be refined in %s: %v", e.along, e.cause)
}

func (e *refinementError) Unwrap() error { return e.cause }

// refined returns the checked settings that repeat a node.
func refined(coarse *node, along stage.Direction) (setting.Value, error) {
	kind := coarse.stage.kind
	if kind.Refine == nil {
		return coarse.settings, nil
	}
	settings, err := kind.Refine(stage.Refinement{Along: along, Settings: coarse.settings, Borrowed: coarse.borrowed, Plan: coarse.plan})
	if err != nil {
		return settings, err
	}
	return setting.Check(kind.Settings, settings, coarse.stage.name)
}

// addComparison adds the stages of the study, and returns the graph. It does
// without one direction if it must.
func (p *pipeline) addComparison(empty graph) (*graph, error) {
	compared := slices.DeleteFunc(slices.Clone(p.stages), func(s *stageDef) bool { return len(s.kind.Estimates)+len(s.kind.Figures) == 0 })
	if len(compared) == 0 {
		return nil, p.head.Errorf("no stage of the pipeline has results to compare with a finer run's; add the stages that you mean to use")
	}
	given, along := p.stages, slices.Clone(directions)
	for {
		p.stages = given
		added := comparisonStages(compared, along)
		for _, s := range added {
			if err := p.claimStageName(s.name); err != nil {
				return nil, err
			}
		}
		// Gathering stages see the comparison, so they come after it.
		gathers := func(s *stageDef) bool { return s.kind.Gathers }
		p.stages = slices.Concat(slices.DeleteFunc(slices.Clone(given), gathers), added,
			slices.DeleteFunc(slices.Clone(given), func(s *stageDef) bool { return !gathers(s) }))
		g, err := empty.expand()
		refusal, ok := errors.AsType[*refinementError](err)
		if !ok || len(along) == 1 {
			return g, err
		}
		along = slices.DeleteFunc(along, func(d stage.Direction) bool { return d == refusal.along })
		p.doubts = append(p.doubts, refusal.Error())
	}
}

// comparisonStages returns the finer stages, and then the one that compares.
func comparisonStages(compared []*stageDef, along []stage.Direction) (added []*stageDef) {
	var finer func(s *stageDef, d stage.Direction) *stageDef
	finer = func(s *stageDef, d stage.Direction) *stageDef {
		if at := slices.IndexFunc(added, func(other *stageDef) bool { return other.coarse == s && other.along == d }); at >= 0 {
			return added[at]
		}
		repeat := *s
		repeat.name, repeat.coarse, repeat.along, repeat.needs = fmt.Sprintf("%s (finer in %s)", s.name, d), s, d, slices.Clone(s.needs)
		if len(s.needs) > 0 {
			repeat.needs[0] = finer(s.needs[0], d)
		}
		added = append(added, &repeat)
		return &repeat
	}
	last := &stageDef{name: stage.Converge, kind: &comparisonKind, needs: slices.Clone(compared)}
	for _, d := range along {
		for _, s := range compared {
			last.needs = append(last.needs, finer(s, d))
		}
	}
	last.own = func(_ *graph, n *node, _ int) {
		n.task = comparison{compared}
		for _, need := range n.needs {
			s := need.stage
			if s.coarse != nil {
				s = s.coarse
			}
			for _, q := range quantitiesOf(s.kind) {
				n.links = append(n.links, link{need, q.Table, linkName(s, q.Table, need.stage.along)})
			}
		}
	}
	return append(added, last)
}

func linkName(s *stageDef, table string, along stage.Direction) string {
	return fmt.Sprintf("%s/%s/%s", s.name, table, along)
}
