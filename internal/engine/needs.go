package engine

import (
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/setting"
)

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
			s.needs = slices.DeleteFunc(s.needs, func(other *stageDef) bool { return slices.Contains(implied, other) && !s.beside(other) })
		}
	}
	main := slices.DeleteFunc(slices.Clone(s.needs), s.beside)
	also := slices.DeleteFunc(slices.Clone(s.needs), func(need *stageDef) bool { return !s.beside(need) })
	s.needs = slices.Concat(main, also)
	for i, need := range also {
		if first := slices.IndexFunc(also, func(other *stageDef) bool { return other.kind == need.kind }); first < i {
			return s.needed[1].Errorf("stage %s needs %s and %s, but can take only one %s; write a stage with uses: %s for each",
				s.name, also[first].name, need.name, need.kind.Name, s.kind.Name)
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
	case len(s.kind.Needs) > 0 && len(main) == 0:
		return s.needed[0].Errorf("stage %s needs only %s, and takes its input from %s too; list both, in square brackets", s.name, also[0].name, wanted)
	case len(main) > 1 && !s.kind.Gathers:
		return s.needed[1].Errorf("stage %s needs %s, but can take only one; write a stage with uses: %s for each",
			s.name, setting.Join(stageNames(main), "and"), s.kind.Name)
	}
	for _, need := range main {
		if !slices.Contains(s.kind.Needs, need.kind.Name) {
			at := slices.IndexFunc(s.needed, func(v setting.Value) bool { return v.Text == need.name })
			return s.needed[at].Errorf("stage %s needs %s, but takes its input from %s; %s", s.name, need.name, wanted, mend)
		}
	}
	return nil
}

// beside reports whether s would take a stage beside its main need.
func (s *stageDef) beside(need *stageDef) bool {
	return !s.kind.Gathers && slices.Contains(s.kind.Also, need.kind.Name)
}

// findLenders finds, for each setting that s borrows, the stages of the lending
// kind that need s, or that are needed along with it.
func (s *stageDef) findLenders(all []*stageDef) {
	s.lenders = map[stage.Borrow][]*stageDef{}
	for _, borrow := range s.kind.Borrows {
		for _, lender := range all {
			links := func(user *stageDef) bool {
				return !user.kind.Gathers && slices.Contains(user.needs, s) && (user == lender || slices.Contains(user.needs, lender))
			}
			if lender != s && lender.kind.Name == borrow.Kind && slices.ContainsFunc(all, links) {
				s.lenders[borrow] = append(s.lenders[borrow], lender)
			}
		}
	}
}

// written returns the settings that a stage is configured from, its own and
// those that it borrows, as the file has them.
func (s *stageDef) written() []setting.Value {
	values := []setting.Value{s.settings}
	for _, borrow := range s.kind.Borrows {
		for _, lender := range s.lenders[borrow] {
			values = append(values, lender.settings.Get(borrow.Setting))
		}
	}
	return values
}
