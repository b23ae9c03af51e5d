package table

import (
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/setting"
)

// wanted returns the required columns as a header.
func wanted(columns []Column) string {
	var names []string
	for _, c := range columns {
		if (!c.Optional || c.Label) && !c.Formula.Given() && len(names) < 8 {
			names = append(names, c.Name)
		}
	}
	return strings.Join(names, ",")
}

// otherLayout words, for a message, the choice of a column for each sensor.
func (r *reader) otherLayout(layout int) string {
	for i, columns := range r.layouts {
		if i != layout && slices.ContainsFunc(columns, func(c Column) bool { return c.Label }) {
			return " (or " + setting.Shorten(wanted(columns), 60) + ", with one for each sensor)"
		}
	}
	return ""
}

// adopt takes the columns from a header, if it has them all.
func (r *reader) adopt(h header) error {
	pos := r.at(h.line)
	if len(h.missing) > 0 {
		example := h.columns[0].Name
		if i := slices.IndexFunc(h.required, func(column int) bool { _, found := h.claims[column]; return !found }); i >= 0 {
			example = h.columns[h.required[i]].Name
		}
		return pos.Errorf("the header %q has no column %s; the table needs the columns %s%s, so rename them or say where they are, as in columns: {%s: 2}",
			setting.Shorten(strings.Join(h.fields, ","), 200), strings.Join(h.missing, " or "), wanted(h.columns), r.otherLayout(h.layout), example)
	}
	r.header, r.layout, r.asked = h.fields, h.layout, len(h.columns)
	r.columns = make([]column, len(h.columns))
	for i, c := range h.columns {
		r.columns[i] = column{Column: c, place: -1}
		found, has := h.claims[i]
		if has && h.twice[i] {
			return pos.Errorf("two columns are headed %s; rename one, or choose by number, as in columns: {%s: %d}", h.describe(i), c.Name, found.place+1)
		} else if has {
			r.columns[i].place, r.present = found.place, append(r.present, i)
		}
	}
	if err := r.bindFormulas(); err != nil {
		return err
	}
	return r.findDateParts()
}

// locate returns the place of a role that no caller has asked for, or -1. It goes
// by the setting columns, or else by the headings.
func (r *reader) locate(role string, headings []string) (int, error) {
	given, placed := r.role(role)
	if !placed {
		return slices.IndexFunc(r.header, func(cell string) bool { return slices.Contains(headings, timeHeading(cell)) }), nil
	}
	found, has := r.matcher(0, []Column{{Name: role}}).match(0, r.header).claims[0]
	if !has {
		return 0, given.Errorf("%s has no column %s; correct the role %s in columns", r.file, given.Brief(), role)
	}
	return found.place, nil
}
