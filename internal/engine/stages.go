package engine

import (
	"slices"
	"strings"
	"unicode"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/setting"
)

// stageDef is a stage as the file has it, before the sweep is expanded.
type stageDef struct {
	name string
	kind *stage.Kind
	// settings lack uses and needs, and still hold $names.
	settings setting.Value
	// needs has the main need first, unless the stage gathers.
	needs []*stageDef
	// lenders are the stages that it borrows each setting from.
	lenders map[stage.Borrow][]*stageDef
	// variables are the indices of the sweep variables in its own and in the
	// borrowed settings.
	variables []int
	// calibrated are the indices of the calibrated variables in those.
	calibrated []int
	// own, in a stage that the engine adds, takes the place of kind.Configure. It
	// sets the node's task, and any links.
	own func(g *graph, n *node, point int)
	// coarse, in a study of convergence, is the stage that this one repeats, and
	// along the way in which it is finer.
	coarse *stageDef
	along  stage.Direction

	needed   []setting.Value
	visiting bool
}

func parseStages(stages setting.Value, kinds []stage.Kind) ([]*stageDef, error) {
	switch {
	case stages.Form == setting.IsList:
		return nil, stages.Errorf("stages is a list; write it as a map from each stage's name to its settings, without dashes")
	case stages.Form != setting.IsMap || len(stages.Keys) == 0:
		return nil, stages.Errorf("the pipeline has no stages; add stages: with each stage indented below it")
	case len(stages.Keys) > maxStages:
		return nil, stages.Errorf("the pipeline has %d stages, and the limit is %d; use a sweep for those that differ in a value", len(stages.Keys), maxStages)
	}
	defs := make([]*stageDef, len(stages.Keys))
	for i, name := range stages.Keys {
		var err error
		if defs[i], err = parseStage(name, stages.Items[i], kinds); err != nil {
			return nil, err
		}
	}
	order := sorter{all: defs}
	for _, s := range defs {
		if err := order.visit(s); err != nil {
			return nil, err
		}
	}
	for _, s := range order.sorted {
		if err := s.checkNeeds(defs); err != nil {
			return nil, err
		}
	}
	for _, s := range defs {
		s.findLenders(defs)
	}
	return order.sorted, nil
}

func parseStage(name, body setting.Value, kinds []stage.Kind) (*stageDef, error) {
	if name.Text == "" || len(name.Text) > maxNameBytes || strings.ContainsFunc(name.Text, unicode.IsControl) {
		return nil, name.Errorf("%s cannot name a stage; use 1 to %d characters, and no control characters", name.Quoted(), maxNameBytes)
	}
	if body.Given() && body.Form != setting.IsMap {
		return nil, body.Errorf("stage %s is %s; give a map of its settings, indented below its name", name.Text, body.Brief())
	}
	body.Pos = name.Pos
	s := &stageDef{name: name.Text, settings: without(body, func(key string) bool { return key == "uses" || key == "needs" })}
	var names []string
	for _, kind := range kinds {
		names = append(names, kind.Name)
	}
	uses := body.Get("uses")
	if !uses.Given() {
		uses = name
	}
	at := slices.Index(names, uses.Text)
	if at < 0 {
		mend := setting.Suggest(uses.Text, names, "kinds")
		if !body.Get("uses").Given() {
			return nil, uses.Errorf("stage %s has no uses, and its name is no kind of stage; add uses: KIND, or rename it: %s", name.Text, mend)
		}
		return nil, uses.Errorf("stage %s uses %s, which is no kind of stage; %s", name.Text, uses.Brief(), mend)
	}
	s.kind = &kinds[at]
	known := append(s.kind.Settings.Names(), "needs", "uses")
	for _, key := range s.settings.Keys {
		if slices.Contains(known, key.Text) {
			continue
		}
		for _, other := range kinds {
			if slices.Contains(other.Settings.Names(), key.Text) {
				return nil, key.Errorf("unknown key %s in %s; it is a setting of %s, so move it there", key.Quoted(), s.name, other.Name)
			}
		}
		return nil, setting.UnknownKey(key, s.name, known)
	}
	if needs := body.Get("needs"); needs.Form == setting.IsList {
		s.needed = needs.Items
	} else if needs.Given() {
		s.needed = []setting.Value{needs}
	}
	return s, nil
}
