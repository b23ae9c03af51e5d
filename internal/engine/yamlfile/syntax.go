package yamlfile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/postcov/postcov/internal/setting"
)

var (
	libraryMessage = regexp.MustCompile(`(?s)^yaml: (?:line (\d+): )?(.*)$`)
	unknownAnchor  = regexp.MustCompile(`unknown anchor '(.*)' referenced`)
	tabIndent      = regexp.MustCompile(`^ *\t\s*[^\s#]`)
	spacedFromWeb  = regexp.MustCompile(`^ *([\w-]+:)?\x{a0}`)
	bracedInFlow   = regexp.MustCompile(`[\[{][^"']*\$\{`)
)

const noBreakSpace = "this line has a no-break space, as text from a web page can; use plain spaces"

// syntaxError turns the YAML library's error into one with a line and a mend.
func syntaxError(file, text string, err error) error {
	pos, cause := setting.Pos{File: file, Line: 1}, err.Error()
	if m := libraryMessage.FindStringSubmatch(cause); m != nil {
		cause = m[2]
		if line, err := strconv.Atoi(m[1]); err == nil {
			pos.Line = line
		}
	}
	lines := strings.Split(text, "\n")
	// The library often names the line where the enclosing block starts, so the
	// likely causes are looked for from there on.
	from := min(max(pos.Line-1, 0), len(lines))
	find := func(start int, match func(string) bool) bool {
		i := slices.IndexFunc(lines[start:], match)
		if i >= 0 {
			pos.Line = start + i + 1
		}
		return i >= 0
	}
	switch anchor := unknownAnchor.FindStringSubmatch(cause); {
	case anchor != nil:
		find(0, func(line string) bool { return strings.Contains(line, "*"+anchor[1]) })
		return pos.Errorf("the alias *%s has no anchor; put &%[1]s before a value further up", setting.Shorten(anchor[1], 60))
	case strings.Contains(cause, "control characters"):
		find(0, func(line string) bool {
			return strings.ContainsFunc(line, func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) })
		})
		return pos.Errorf("this line has a control character; remove it")
	case find(from, tabIndent.MatchString):
		return pos.Errorf("this line is indented with a tab, which YAML forbids; indent with spaces")
	case find(0, spacedFromWeb.MatchString):
		return pos.Errorf("%s", noBreakSpace)
	case find(0, func(line string) bool { return strings.HasPrefix(line, "```") }):
		return pos.Errorf("this line is a Markdown fence; remove it")
	case strings.Contains(cause, "expected ','") && find(from, bracedInFlow.MatchString):
		return pos.Errorf("${…} inside brackets or braces is not valid YAML; put the value in quotes, or write $name")
	}
	mend := "check the indentation here and just below, and that each colon has a space after it"
	switch {
	case strings.Contains(cause, "expected ','"), strings.Contains(cause, "expected node content"):
		mend = "close each [ and { that opens here or just below, and put commas between entries"
	case strings.Contains(cause, "end of stream"):
		mend = "close the quotes"
	case strings.Contains(cause, "escape"), strings.Contains(cause, "hexdecimal"):
		mend = "write a path with forward slashes, or in single quotes"
	case strings.Contains(cause, "mapping values"):
		mend = "check the indentation, and put quotes around a text that has a colon"
	case strings.Contains(cause, "cannot start any token"), strings.Contains(cause, "alphabetic or numeric"):
		mend = "put quotes around a text that starts with *, &, @, % or `"
	}
	return pos.Errorf("this is not valid YAML (%s); %s", cause, mend)
}
