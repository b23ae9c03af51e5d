package table

import (
	"slices"
	"strings"
)

// shape tells rows from titles and headers where all columns are given by number.
type shape struct {
	lines []splitter
	// cells has the lines as far as they have been split.
	cells [][]string
	// telling are the places where a row has a number or a date: that of the time, or
	// without one any of those asked for.
	telling []int
	timed   bool
}

// byShape finds the first row, and the header above it if there is one.
func (r *reader) byShape(m *matcher, lines []splitter) (header, splitter) {
	s, width := shape{lines: lines}, 0
	for _, c := range m.numbered {
		width = max(width, c.place+1)
		if !m.columns[c.column].Text {
			s.telling = append(s.telling, c.place)
		}
	}
	if i := slices.IndexFunc(m.numbered, func(c claim) bool { return m.columns[c.column].Time }); i >= 0 {
		s.telling, s.timed = []int{m.numbered[i].place}, true
	}
	// A delimiter that splits the rows comes before one that leaves them whole. Rows
	// that are too narrow are looked for last, for the message.
	for _, least := range []int{max(2, width), width, 2} {
		for _, d := range r.delimiters() {
			first := s.firstRow(d, least)
			if first < 0 {
				continue
			}
			if len(s.cells[first]) < width {
				h := m.match(first+1, s.cells[first])
				h.found = len(h.claims)
				return h, splitter{}
			}
			above, first := s.headerAbove(first)
			rows := splitter{rest: lines[first].rest, line: first + 1, delimiter: d}
			if above < 0 || len(s.cells[above]) < width || s.isComment(above) && len(s.cells[above]) != len(s.cells[first]) {
				return m.match(0, nil), rows
			}
			rows.rest, rows.line = lines[above+1].rest, above+2
			return m.match(above+1, s.cells[above]), rows
		}
	}
	return header{matcher: m}, splitter{}
}

func (s *shape) has(line int, test func(string) bool) bool {
	return slices.ContainsFunc(s.telling, func(place int) bool { return test(cellAt(s.cells[line], place)) })
}

func (s *shape) isComment(line int) bool { return strings.HasPrefix(s.lines[line].rest, "#") }

// firstRow returns the first line that is a row of at least so many cells, or -1.
func (s *shape) firstRow(delimiter byte, least int) int {
	// longestTitle is how far a header may be from a line of the title that looks like a row.
	const longestTitle = 50
	first := -1
	s.cells = s.cells[:0]
	for i, line := range s.lines {
		line.delimiter = delimiter
		s.cells = append(s.cells, headerCells(line))
		switch {
		case first >= 0 && i > first+longestTitle:
			return first
		case len(s.cells[i]) < least || !s.has(i, isValue) || s.isComment(i):
		case first < 0:
			first = i
		case len(s.cells[i-1]) > len(s.cells[first]) && !slices.ContainsFunc(s.cells[i-1], isValue) && !s.isComment(i-1) && !isBlank(s.cells[i-1]):
			// What came before this wider header was a title, such as "Start,2024-06-28".
			first = i
		}
	}
	return first
}

// headerAbove returns the line above a row and any units, or -1, and the first row.
// Faulty rows and gaps at the top are rows too, and must not pass for the header.
func (s *shape) headerAbove(row int) (above, first int) {
	if isTOA5(s.lines[0].rest) && row > 1 {
		return 1, row
	}
	for above, first = row-1, row; above >= 0; above-- {
		cells := s.cells[above]
		switch {
		case !s.isComment(above) && (!s.timed || s.has(above, startsNumber)) && slices.ContainsFunc(cells, isValue):
			first = above
		case !isBlank(cells) && !isFormats(cells) && !s.has(above, unitLike().MatchString):
			return above, first
		}
	}
	return -1, first
}
