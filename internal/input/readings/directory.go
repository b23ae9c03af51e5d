package readings

import (
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/setting"
)

// directory finds the sensor that a label stands for. A name comes before a row
// number, but a file that gives rows elsewhere leaves such a label in doubt.
type directory struct {
	names []string
	// known has the names, and the labels that have been looked up.
	known map[string]int
	// loose has the names as a spreadsheet may have altered them, and -1 for a
	// form that several share.
	loose map[string]int
	seen  map[string]bool
	// byRow is a label that can only be a row, and twoWays one that is the name of
	// one sensor and the row of another.
	byRow, twoWays use
}

type use struct {
	label string
	pos   setting.Pos
}

func newDirectory(names []string) *directory {
	d := &directory{names: names, known: map[string]int{}, loose: map[string]int{}, seen: map[string]bool{}}
	for i, name := range names {
		if name == "" {
			continue
		}
		d.known[name] = i
		key := loosen(name)
		if _, shared := d.loose[key]; shared {
			i = -1
		}
		d.loose[key] = i
	}
	return d
}

// loosen drops letter case, the form of accents, what autocorrection does to
// punctuation, and the zeros around a number.
func loosen(name string) string {
	if n, ok := wholeNumber(name); ok {
		return strconv.Itoa(n)
	}
	return strings.ToLower(plainPunctuation.Replace(norm.NFKC.String(name)))
}

var plainPunctuation = strings.NewReplacer("‘", "'", "’", "'", "“", `"`, "”", `"`, "–", "-", "—", "-")

func wholeNumber(label string) (int, bool) {
	v, ok := textfile.Number(strings.TrimSuffix(strings.TrimSuffix(label, ",00"), ",0"))
	// 1E2 and 1D2 are likelier to be names than numbers, unlike NumPy's 1.0e+02.
	if strings.ContainsAny(label, "eEdD") && !strings.ContainsAny(label, ".+-") {
		return 0, false
	}
	return int(v), ok && v == math.Trunc(v) && math.Abs(v) < 1e15
}

func (d *directory) find(label string, pos setting.Pos) (int, error) {
	sensor, named := d.known[label]
	if d.seen[label] {
		return sensor, nil
	}
	if !named {
		if sensor, named = d.loose[loosen(label)]; sensor < 0 {
			return 0, pos.Errorf("sensor %s could be any of several whose names differ only in case or zeros; write the name exactly", textfile.Quote(label))
		}
	}
	row, numeric := wholeNumber(label)
	isRow := numeric && row >= 0 && row < len(d.names)
	switch {
	case named && isRow && row != sensor:
		d.twoWays = use{label, pos}
	case !named && isRow:
		sensor, d.byRow = row, use{label, pos}
	case !named:
		return 0, d.unknown(label, numeric, pos)
	}
	if d.byRow.label != "" && d.twoWays.label != "" {
		return 0, d.twoWays.pos.Errorf("sensor %s is ambiguous: it is the name of one sensor and the row of another, and line %d gives %s, which can only be a row; use names throughout",
			textfile.Quote(d.twoWays.label), d.byRow.pos.Line, d.byRow.label)
	}
	d.known[label], d.seen[label] = sensor, true
	return sensor, nil
}

func (d *directory) unknown(label string, numeric bool, pos setting.Pos) error {
	last, quoted := len(d.names)-1, textfile.Quote(label)
	switch {
	case label == "":
		return pos.Errorf("sensor is empty; give a sensor's name or its row, from 0 to %d", last)
	case numeric:
		return pos.Errorf("there is no sensor %s; rows count from 0, so the last is %d", quoted, last)
	case len(d.loose) == 0:
		return pos.Errorf("there is no sensor %s, as the sensors have no names; give its row, from 0 to %d, or add a name column to the sensors' file", quoted, last)
	}
	if nearest := setting.Nearest(label, d.names); nearest != "" {
		return pos.Errorf("there is no sensor %s; did you mean %s?", quoted, textfile.Quote(nearest))
	}
	return pos.Errorf("there is no sensor %s; give a name from the sensors' file, or a row from 0 to %d", quoted, last)
}
