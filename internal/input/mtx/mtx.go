// Package mtx reads real matrices in the Matrix Market format.
package mtx

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/postcov/postcov/internal/input/textfile"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/setting"
)

// largest bounds the entries, to leave room to compute with them.
const largest = 1e100

type parser struct {
	setting.Pos
	rest   string
	fields []string

	array, pattern bool
	// mirror is the factor from an entry to its transpose, or 0 if all are listed.
	mirror     float64
	rows, cols int
	entries    []sparse.Triplet
	// triangle has a line with an entry below, and one above, the diagonal.
	triangle [2]int
	// fill is a value to refuse as a mark for a missing one, unless it is 0.
	fill float64
}

// Read reads a matrix in coordinate or array form: real, integer or pattern, and
// general, symmetric or skew-symmetric. Repeated entries are summed. rows and
// cols are the expected shape, where 0 is any. Every fault is a *setting.Error.
func Read(name string, data []byte, rows, cols int) (*sparse.CSR, error) {
	text, err := textfile.Decode(name, data)
	if err != nil {
		return nil, err
	}
	p := &parser{Pos: setting.Pos{File: name}, rest: text}
	a, err := p.read(rows, cols)
	if err != nil {
		return nil, err
	}
	fill := fillValue(p.entries)
	if fill == 0 {
		return a, nil
	}
	// A second reading finds its line.
	p = &parser{Pos: setting.Pos{File: name}, rest: text, fill: fill}
	return p.read(rows, cols)
}

// fillValue returns an entry that stands for "no value", or 0. It must dwarf all
// others, since a rod of 999 cells has a stiffness of -999 by right.
func fillValue(entries []sparse.Triplet) float64 {
	values, top := make([]float64, len(entries)), 0.0
	for i, e := range entries {
		values[i] = e.Val
		if math.Abs(e.Val) > math.Abs(top) {
			top = e.Val
		}
	}
	isOther := func(v float64) bool { return v != top && v != 0 }
	rivals := func(v float64) bool { return isOther(v) && math.Abs(v) > math.Abs(top)/10 }
	if slices.ContainsFunc(values, isOther) && !slices.ContainsFunc(values, rivals) &&
		slices.Contains(textfile.Fills(values), textfile.Fill{Value: top, Sure: true}) {
		return top
	}
	return 0
}

func (p *parser) read(rows, cols int) (*sparse.CSR, error) {
	if err := p.banner(); err != nil {
		return nil, err
	}
	count, err := p.size(rows, cols)
	if err != nil {
		return nil, err
	}
	sizeLine := p.Line
	p.entries = make([]sparse.Triplet, 0, min(count, len(p.rest)/6))
	read := p.coordinateEntry
	if p.array {
		read = p.arrayEntries()
	}
	for i := range count {
		if !p.next() {
			return nil, p.Errorf("the file ends after %d of the %d entries that line %d announces; write or copy it again", i, count, sizeLine)
		}
		if err := read(); err != nil {
			return nil, err
		}
	}
	if p.next() {
		return nil, p.Errorf("there are more entries than the %d that line %d announces; correct that count", count, sizeLine)
	}
	return sparse.FromTriplets(p.rows, p.cols, p.entries), nil
}

// line splits the next line that is not empty into fields.
func (p *parser) line() bool {
	for p.fields = p.fields[:0]; p.rest != "" && len(p.fields) == 0; p.Line++ {
		var line string
		line, p.rest, _ = strings.Cut(p.rest, "\n")
		p.fields = slices.AppendSeq(p.fields, strings.FieldsSeq(line))
	}
	return len(p.fields) > 0
}

// next is line without the comments.
func (p *parser) next() bool {
	for p.line() {
		if p.fields[0][0] != '%' {
			return true
		}
	}
	return false
}

func (p *parser) text() string { return textfile.Quote(strings.Join(p.fields, " ")) }

func (p *parser) banner() error {
	const example = `"%%MatrixMarket matrix coordinate real general"`
	p.line()
	words := strings.Fields(strings.ToLower(strings.Join(p.fields, " ")))
	if len(words) != 5 || strings.TrimLeft(words[0], "%") != "matrixmarket" || words[1] != "matrix" {
		return p.Errorf("this is not a Matrix Market file, as it starts with %s; its first line must be like %s", p.text(), example)
	}
	if words[3] == "complex" {
		return p.Errorf("the matrix is complex; write a real one")
	}
	mirror, known := map[string]float64{"general": 0, "symmetric": 1, "hermitian": 1, "skew-symmetric": -1}[words[4]]
	p.array, p.pattern, p.mirror = words[2] == "array", words[3] == "pattern", mirror
	if !known || !p.array && words[2] != "coordinate" || p.array && p.pattern ||
		!slices.Contains([]string{"real", "double", "integer", "unsigned-integer", "pattern"}, words[3]) {
		return p.Errorf("the kind of matrix in %s is unknown; the line must be like %s", p.text(), example)
	}
	return nil
}

// size reads the shape and returns the number of entries that follow.
func (p *parser) size(rows, cols int) (count int, err error) {
	form, length := "rows columns entries", 3
	if p.array {
		form, length = "rows columns", 2
	}
	p.next()
	var n [3]int
	ok := len(p.fields) == length
	for i := 0; ok && i < length; i++ {
		n[i], err = strconv.Atoi(p.fields[i])
		ok = err == nil && (n[i] > 0 || n[i] == 0 && i == 2)
	}
	if !ok {
		return 0, p.Errorf("the size line is %s; it must be %q, as whole numbers with at least one row and column", p.text(), form)
	}
	p.rows, p.cols, count = n[0], n[1], n[2]
	// The memory for a matrix follows its shape, so a shape that the caller did
	// not ask for must be borne out by the length of the file.
	plausible := min(max(len(p.rest), 1<<16), math.MaxInt32-1)
	switch {
	case rows > 0 && p.rows != rows && cols > 0:
		return 0, p.Errorf("the matrix is %d × %d; it must be %d × %d, with a row and a column for each node", p.rows, p.cols, rows, cols)
	case rows > 0 && p.rows != rows:
		return 0, p.Errorf("the matrix is %d × %d; it must have %d rows", p.rows, p.cols, rows)
	case cols > 0 && p.cols != cols:
		return 0, p.Errorf("the matrix is %d × %d; it must have %d columns, one for each node", p.rows, p.cols, cols)
	case rows == 0 && p.rows > plausible, cols == 0 && p.cols > plausible:
		return 0, p.Errorf("the size %d × %d is far more than a file of this length can fill; correct the size line", p.rows, p.cols)
	case p.mirror != 0 && p.rows != p.cols:
		return 0, p.Errorf("the matrix is %d × %d, but a symmetric one is square; write it as general", p.rows, p.cols)
	case p.array && p.mirror != 0:
		count = p.rows * (p.rows + int(p.mirror)) / 2
	case p.array:
		count = p.rows * p.cols
	}
	return count, nil
}

func (p *parser) value(field string) (float64, error) {
	v, ok := textfile.Number(field)
	if !ok || math.Abs(v) > largest {
		return 0, p.Errorf("the entry %s is not a finite number within ±%g; check the program that assembled the matrix", textfile.Quote(field), largest)
	}
	if v == p.fill && v != 0 {
		return 0, p.Errorf("the entry %s looks like a mark for a missing value, far beyond all other entries; check the program that assembled the matrix, and its input", textfile.Quote(field))
	}
	return v, nil
}

func (p *parser) add(i, j int, v float64) {
	p.entries = append(p.entries, sparse.Triplet{Row: int32(i), Col: int32(j), Val: v})
	if p.mirror != 0 && i != j {
		p.entries = append(p.entries, sparse.Triplet{Row: int32(j), Col: int32(i), Val: p.mirror * v})
	}
}

func (p *parser) coordinateEntry() (err error) {
	form, length, v := "row column value", 3, 1.0
	if p.pattern {
		form, length = "row column", 2
	}
	if len(p.fields) != length {
		return p.Errorf("the line is %s; each entry must be %q", p.text(), form)
	}
	var at [2]int
	for k, limit := range [2]int{p.rows, p.cols} {
		// MATLAB's and NumPy's plain writers give indices as 1.0000000e+00.
		index, ok := textfile.Number(p.fields[k])
		if !ok || index != math.Trunc(index) || index < 1 || index > float64(limit) {
			return p.Errorf("the entry %s is not within the %d × %d matrix; rows and columns are whole numbers that count from 1", p.text(), p.rows, p.cols)
		}
		at[k] = int(index) - 1
	}
	if !p.pattern {
		if v, err = p.value(p.fields[2]); err != nil {
			return err
		}
	}
	switch i, j := at[0], at[1]; {
	case i > j:
		p.triangle[0] = p.Line
	case i < j:
		p.triangle[1] = p.Line
	case p.mirror < 0 && v != 0:
		return p.Errorf("a skew-symmetric matrix has a zero diagonal; write this one as general")
	}
	if p.mirror != 0 && p.triangle[0] > 0 && p.triangle[1] > 0 {
		return p.Errorf("a symmetric file lists one triangle, but line %d is below the diagonal and line %d above; if it lists all entries, write general in its first line", p.triangle[0], p.triangle[1])
	}
	p.add(at[0], at[1], v)
	return nil
}

// arrayEntries returns a reader of entries that run down the columns, which in
// a symmetric matrix start at the diagonal and in a skew one below it.
func (p *parser) arrayEntries() func() error {
	top := func(j int) int {
		if p.mirror == 0 {
			return 0
		}
		return j + int(1-p.mirror)/2
	}
	i, j := top(0), 0
	return func() error {
		if len(p.fields) != 1 {
			return p.Errorf("the line is %s; an array has one value on each line", p.text())
		}
		v, err := p.value(p.fields[0])
		if v != 0 {
			p.add(i, j, v)
		}
		if i++; i == p.rows {
			i, j = top(j+1), j+1
		}
		return err
	}
}
