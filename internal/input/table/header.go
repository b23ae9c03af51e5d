package table

import (
	"slices"
	"strings"
	"unicode"

	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/setting"
)

// heading reduces a header cell to the name that it stands for.
func heading(cell string) string { return squeeze(withoutUnit(cell)) }

func withoutUnit(cell string) string {
	if at := strings.IndexAny(cell, "(["); at > 0 && strings.ContainsAny(cell[len(cell)-1:], ")]") {
		return cell[:at]
	}
	return cell
}

func squeeze(name string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(" \u00a0\ufeff_#%'", r) {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}

// The headers of times and dates, the likeliest first, as timeHeading gives them.
var (
	dateHeaders = []string{"date", "datum", "fecha"}
	timeHeaders = slices.Concat(strings.Fields("time datetime timestamp dateandtime timeofday dateheure heure datumzeit datumuhrzeit uhrzeit zeit fechatiempo fechahora hora"), dateHeaders)
	zoneHeaders = []string{"tzcd", "tz", "timezone"}
)

// timeHeading reduces a header such as "Date Time, GMT+01:00" to "datetime".
func timeHeading(cell string) string {
	cell = strings.ToLower(cell)
	for _, end := range []string{"(", "[", "gmt", "utc"} {
		if at := strings.Index(cell, end); at > 0 {
			cell = cell[:at]
		}
	}
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune("-/.&", r) {
			return -1
		}
		return r
	}, strings.TrimRight(squeeze(cell), ","))
}

// role returns what the setting columns gives for a role.
func (r *reader) role(name string) (setting.Value, bool) {
	v := r.source.Setting("columns").Get(name)
	return v, v.Given()
}

// claim is a column's claim to a place in the file. The lowest rank wins.
type claim struct{ column, place, rank int }

// matcher finds the columns of one layout in a row that may be the header.
type matcher struct {
	layout  int
	columns []Column
	// exact and loose give the claims to a header as it is, and to its heading.
	exact, loose map[string][]claim
	// numbered are the columns that the user has given by number.
	numbered []claim
	// required are the columns without which a row is no header.
	required []int
	// stated has the headers that the user has given, by column.
	stated map[int]string
	// time is the column that takes timeHeaders, or -1.
	time int
	// anyLabel is set if at least one Label is needed, and digits if a header may start with one.
	anyLabel, digits bool
}

func (r *reader) matcher(layout int, columns []Column) *matcher {
	m := &matcher{layout: layout, columns: columns, exact: map[string][]claim{}, loose: map[string][]claim{}, stated: map[int]string{}, time: -1}
	ask := func(by map[string][]claim, header string, column, rank int) {
		by[header] = append(by[header], claim{column: column, rank: rank})
		m.digits = m.digits || startsNumber(header)
	}
	for i, c := range columns {
		given, placed := r.role(c.Name)
		if c.Formula.Given() {
			continue
		}
		if placed || !c.Optional && !c.Label {
			m.required = append(m.required, i)
		}
		switch number, numbered := columnNumber(given); {
		case numbered:
			m.numbered = append(m.numbered, claim{column: i, place: number - 1})
		case placed:
			m.stated[i] = given.Text
			ask(m.exact, strings.TrimSpace(given.Text), i, 0)
			ask(m.loose, squeeze(given.Text), i, 1)
		case c.Label:
			m.anyLabel = true
			ask(m.exact, c.Name, i, 0)
			ask(m.loose, squeeze(c.Name), i, 1)
		default:
			for rank, name := range slices.Concat([]string{c.Name}, c.Also) {
				ask(m.loose, squeeze(name), i, rank)
			}
			if c.Time && c.Name == "time" {
				m.time = i
			}
		}
	}
	return m
}

// byNumber reports whether no header is needed to find the columns.
func (m *matcher) byNumber() bool {
	return len(m.numbered) > 0 && len(m.numbered) == len(m.required) && !m.anyLabel
}

// header is a row that may be the header.
type header struct {
	*matcher
	line   int
	fields []string
	// claims has the columns that were found, and found counts those found by name.
	claims  map[int]claim
	found   int
	missing []string
	// twice has the columns that several headers fit equally well.
	twice map[int]bool
}

func (h header) complete() bool { return len(h.claims) > 0 && len(h.missing) == 0 }

func (m *matcher) match(line int, fields []string) header {
	h := header{matcher: m, line: line, fields: fields}
	for place, cell := range fields {
		if cell == "" || startsNumber(cell) && !m.digits {
			continue
		}
		claims := slices.Concat(m.exact[cell], m.loose[heading(cell)], m.loose[squeeze(cell)])
		if m.time >= 0 {
			if rank := slices.Index(timeHeaders, timeHeading(cell)); rank >= 0 {
				claims = append(claims, claim{column: m.time, rank: 100 + rank})
			}
		}
		for _, c := range m.withoutRivals(claims) {
			h.take(claim{c.column, place, c.rank})
		}
	}
	// A column that the user has given one role takes no other by its header.
	for _, c := range m.numbered {
		h.release(c.place)
	}
	for column := range m.stated {
		if c, found := h.claims[column]; found {
			h.release(c.place)
		}
	}
	h.found = len(h.claims)
	labelled := false
	for column := range h.claims {
		labelled = labelled || m.columns[column].Label
	}
	for _, c := range m.numbered {
		if c.place < len(fields) || fields == nil {
			h.take(c)
		}
	}
	for _, column := range m.required {
		if _, found := h.claims[column]; !found {
			h.missing = append(h.missing, m.describe(column))
		}
	}
	if m.anyLabel && !labelled {
		h.missing = append(h.missing, "that is named after a sensor")
	}
	return h
}

// withoutRivals drops the loose claims of Labels to a header that another column claims too.
func (m *matcher) withoutRivals(claims []claim) []claim {
	if !slices.ContainsFunc(claims, func(c claim) bool { return c.column != claims[0].column }) {
		return claims
	}
	return slices.DeleteFunc(claims, func(c claim) bool { return m.columns[c.column].Label && c.rank > 0 })
}

func (h *header) take(c claim) {
	if h.claims == nil {
		h.claims, h.twice = map[int]claim{}, map[int]bool{}
	}
	old, known := h.claims[c.column]
	switch {
	case !known || c.rank < old.rank:
		h.claims[c.column], h.twice[c.column] = c, false
	case c.rank == old.rank && c.place != old.place:
		h.twice[c.column] = true
	}
}

// release takes a place from the optional numeric columns that found it by its header.
func (h *header) release(place int) {
	for column, c := range h.claims {
		_, stated := h.stated[column]
		if col := h.columns[column]; c.place == place && !stated && !col.Text && (col.Optional || col.Label) {
			delete(h.claims, column)
		}
	}
}

func (m *matcher) describe(column int) string {
	if text, stated := m.stated[column]; stated {
		return textfile.Quote(text)
	}
	for _, c := range m.numbered {
		if c.column == column {
			return setting.FormatNumber(float64(c.place + 1))
		}
	}
	return m.columns[column].Name
}
