// Package console shows runs to people: progress, tables and messages.
package console

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"
)

// Console is an output stream. No control character in what it is given reaches
// the stream, apart from line breaks in messages.
type Console struct {
	w io.Writer
	// size gives the columns and rows of a terminal, and is nil for any other stream.
	size  func() (int, int)
	color bool
}

// New returns the console on w. It uses colour on a terminal, unless NO_COLOR is set.
func New(w io.Writer) *Console {
	c := &Console{w: w}
	if file, ok := w.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" && enableEscapes(file) {
		c.color = os.Getenv("NO_COLOR") == ""
		c.size = func() (int, int) {
			columns, rows, err := term.GetSize(int(file.Fd()))
			if err != nil || columns == 0 {
				return 80, 24
			}
			return columns, rows
		}
	}
	return c
}

// style is an ANSI colour or weight.
type style string

const (
	bold   style = "1"
	dim    style = "2"
	red    style = "31"
	green  style = "32"
	yellow style = "33"
)

func (c *Console) paint(s style, text string) string {
	if !c.color || s == "" {
		return text
	}
	return "\x1b[" + string(s) + "m" + text + "\x1b[0m"
}

// Clean returns text on one line, with escapes such as \x1b in place of control
// characters, of those that reorder text, and of invalid UTF-8.
func Clean(text string) string {
	var out strings.Builder
	for _, r := range strings.ToValidUTF8(text, string(utf8.RuneError)) {
		if unicode.IsControl(r) || unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp) {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			out.WriteRune(r)
		}
	}
	return out.String()
}

// Printf writes one line.
func (c *Console) Printf(format string, args ...any) {
	fmt.Fprintln(c.w, Clean(fmt.Sprintf(format, args...)))
}

// Error writes an error.
func (c *Console) Error(err error) { c.message(red, "error", err.Error()) }

// Warning writes a warning.
func (c *Console) Warning(text string) { c.message(yellow, "warning", text) }

// message indents all lines but the first, so that none passes for another message.
func (c *Console) message(s style, word, text string) {
	lines := strings.Split(strings.TrimRight(text, "\n"), "\n")
	for i, line := range lines {
		lines[i] = Clean(strings.ReplaceAll(line, "\t", "  "))
	}
	fmt.Fprintf(c.w, "%s %s\n", c.paint(s, word+":"), strings.Join(lines, "\n    "))
}

// Table writes rows in aligned columns. The first row is the heading. Columns of
// numbers are aligned to the right.
func (c *Console) Table(rows [][]string) {
	widths, words := make([]int, len(rows[0])), make([]bool, len(rows[0]))
	for i, row := range rows {
		for j, cell := range row {
			widths[j] = max(widths[j], width(Clean(cell)))
			_, err := strconv.ParseFloat(cell, 64)
			words[j] = words[j] || i > 0 && cell != "" && err != nil
		}
	}
	for i, row := range rows {
		var line strings.Builder
		for j, cell := range row {
			cell = Clean(cell)
			pad := strings.Repeat(" ", widths[j]-width(cell))
			if words[j] {
				line.WriteString(cell + pad + "  ")
			} else {
				line.WriteString(pad + cell + "  ")
			}
		}
		text := strings.TrimRight(line.String(), " ")
		if i == 0 {
			text = c.paint(bold, text)
		}
		fmt.Fprintln(c.w, text)
	}
}

// Duration returns seconds as people say them: 0.42 s, 12 s, 3m20s.
func Duration(seconds float64) string {
	switch {
	case seconds < 10:
		return fmt.Sprintf("%.2f s", seconds)
	case seconds < 100:
		return fmt.Sprintf("%.0f s", seconds)
	}
	return (time.Duration(seconds) * time.Second).String()
}
