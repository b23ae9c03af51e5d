package table

import "strings"

// splitter cuts text into rows of cells. Unlike encoding/csv it takes blanks
// around a quoted cell and a quote inside a bare one, yet notices a quote that
// is left open, which would swallow the rows below it.
type splitter struct {
	rest      string
	line      int
	delimiter byte
	// dittos makes a cell of one quote stand for itself.
	dittos bool
}

// first returns the next line.
func (s splitter) first() string {
	line, _, _ := strings.Cut(s.rest, "\n")
	return line
}

// peek returns the cells of the next line alone.
func (s splitter) peek() []string {
	s.rest = s.first()
	fields, _ := s.next([]string{})
	return fields
}

func (s *splitter) skipLine() {
	_, s.rest, _ = strings.Cut(s.rest, "\n")
	s.line++
}

// next appends the cells of one row, and reports whether its quotes were closed.
func (s *splitter) next(fields []string) (_ []string, closed bool) {
	for {
		s.skipBlanks()
		if s.delimiter == ' ' && (s.rest == "" || s.rest[0] == '\n') {
			break
		}
		var cell string
		if strings.HasPrefix(s.rest, `"`) && !s.atDitto() {
			if cell, closed = s.quoted(); !closed {
				return fields, false
			}
		} else {
			end := 0
			for end < len(s.rest) && !s.ends(s.rest[end]) {
				end++
			}
			cell, s.rest = s.rest[:end], s.rest[end:]
		}
		fields = append(fields, strings.TrimSpace(cell))
		if s.rest == "" || s.rest[0] == '\n' {
			break
		}
		if s.delimiter != ' ' {
			s.rest = s.rest[1:]
		}
	}
	s.rest = strings.TrimPrefix(s.rest, "\n")
	s.line++
	return fields, true
}

func (s *splitter) ends(c byte) bool {
	return c == s.delimiter || c == '\n' || c == '\t' && s.delimiter == ' '
}

func (s *splitter) skipBlanks() {
	for s.rest != "" && (s.rest[0] == ' ' || s.rest[0] == '\t' && s.delimiter != '\t') {
		s.rest = s.rest[1:]
	}
}

func (s *splitter) quoted() (cell string, closed bool) {
	for end := 1; end < len(s.rest); end++ {
		if s.rest[end] != '"' {
			continue
		}
		if strings.HasPrefix(s.rest[end+1:], `"`) {
			end++
			continue
		}
		cell, s.rest = strings.ReplaceAll(s.rest[1:end], `""`, `"`), s.rest[end+1:]
		s.line += strings.Count(cell, "\n")
		if s.delimiter != ' ' {
			s.skipBlanks()
		}
		return cell, s.rest == "" || s.ends(s.rest[0])
	}
	return "", false
}

func (s *splitter) atDitto() bool {
	if !s.dittos {
		return false
	}
	after := strings.TrimLeft(s.rest[1:], " ")
	return after == "" || s.ends(after[0]) || s.ends(s.rest[1])
}
