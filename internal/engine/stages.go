package pipelines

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
	needs    []*stageDef
	// variables are the indices of the sweep variables in settings.
	variables []int
	// nodes has the stage's node at each point.
	nodes []*node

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

// sorter puts stages after those that they need, and otherwise in file order.
type sorter struct {
	all, path, sorted []*stageDef
}

func stageNames(defs []*stageDef) []string {
	names := make([]string, len(defs))
	for i, s := range defs {
		names[i] = s.name
	}
	return names
}

func (o *sorter) visit(s *stageDef) error {
	if slices.Contains(o.sorted, s) {
		return nil
	}
	s.visiting, o.path = true, append(o.path, s)
	names := stageNames(o.all)
	for _, need := range s.needed {
		at := slices.Index(names, need.Text)
		switch {
		case at < 0 && strings.HasPrefix(need.Text, "$"):
			return need.Errorf("needs cannot be swept, as every point has the same stages; write a stage for each choice")
		case at < 0 && strings.Contains(need.Text, ","):
			return need.Errorf("stage %s needs %s, which is no stage; put several names in square brackets", s.name, need.Brief())
		case at < 0:
			return need.Errorf("stage %s needs %s, which is no stage; %s", s.name, need.Brief(), setting.Suggest(need.Text, names, "stages"))
		case o.all[at].visiting:
			cycle := append(stageNames(o.path[slices.Index(o.path, o.all[at]):]), need.Text)
			return need.Errorf("the stages form a cycle: %s; remove one of these needs", strings.Join(cycle, " needs "))
		}
		if err := o.visit(o.all[at]); err != nil {
			return err
		}
		if !slices.Contains(s.needs, o.all[at]) {
			s.needs = append(s.needs, o.all[at])
		}
	}
	s.visiting, o.path = false, o.path[:len(o.path)-1]
	o.sorted = append(o.sorted, s)
	return nil
}

// upstream returns the stages that s needs, directly or not, each after those
// that it needs.
func (s *stageDef) upstream() []*stageDef {
	var found []*stageDef
	var visit func(*stageDef)
	visit = func(from *stageDef) {
		for _, need := range from.needs {
			if !slices.Contains(found, need) {
				visit(need)
				found = append(found, need)
			}
		}
	}
	visit(s)
	return found
}

// checkNeeds checks the needs against the kind. Unless the stage gathers, it
// first drops those that another one implies.
func (s *stageDef) checkNeeds(all []*stageDef) error {
	if !s.kind.Gathers {
		for _, need := range slices.Clone(s.needs) {
			implied := need.upstream()
			s.needs = slices.DeleteFunc(s.needs, func(other *stageDef) bool { return slices.Contains(implied, other) })
		}
	}
	wanted := setting.Join(s.kind.Needs, "or")
	mend := "add a stage of kind " + wanted + " and name it in needs"
	for _, other := range all {
		if slices.Contains(s.kind.Needs, other.kind.Name) {
			mend = "write needs: " + other.name
		}
	}
	switch {
	case len(s.kind.Needs) == 0 && len(s.needs) > 0:
		return s.needed[0].Errorf("stage %s takes no input from other stages; remove its needs", s.name)
	case len(s.kind.Needs) > 0 && len(s.needs) == 0:
		return s.settings.Errorf("stage %s has no needs, and takes its input from %s; %s", s.name, wanted, mend)
	case len(s.needs) > 1 && !s.kind.Gathers:
		return s.needed[1].Errorf("stage %s needs %s, but can take only one; write a stage with uses: %s for each",
			s.name, setting.Join(stageNames(s.needs), "and"), s.kind.Name)
	}
	for _, need := range s.needs {
		if !slices.Contains(s.kind.Needs, need.kind.Name) {
			at := slices.IndexFunc(s.needed, func(v setting.Value) bool { return v.Text == need.name })
			return s.needed[at].Errorf("stage %s needs %s, but takes its input from %s; %s", s.name, need.name, wanted, mend)
		}
	}
	return nil
}
