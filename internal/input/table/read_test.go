package table

import (
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/setting"
)

func TestNamesOfSensors(t *testing.T) {
	for data, want := range map[string]string{
		"id,x\n1,0\n2,0\n":             "1|2|",
		"id,name,x\n1,a,0\n":           "a|",
		"Well,x\n1,0\n2,0\n":           "1|2|",
		"well,x\n1,0\n1,5\n":           "||",
		"name,x\n#old,0\na,1\n":        "a|",
		"name,x\n\"#a\",0\nb,1\n":      "#a|b|",
		"name,x\n#1,0\n#b,1\n":         "#1|#b|",
		"name,x\na,0\n#2,1\n":          `a|#2|f:3: the row that starts with "#2" was kept`,
		"name,x\n\xd1\xe5\xe2\xe5,0\n": "Ñåâå|f:2: the file is not Unicode",
	} {
		table, err := Read("dir/f", []byte(data), Column{Name: "name", Optional: true, Text: true, Also: NameHeaders}, Column{Name: "x"})
		if err != nil {
			t.Fatal(err)
		}
		got := ""
		for row := range table.Len() {
			got += table.Text(row, 0) + "|"
		}
		if got += strings.Join(table.Warnings(), ""); !strings.HasPrefix(got, want) || strings.HasSuffix(want, "|") && got != want {
			t.Errorf("%q: got %q, want %q", data, got, want)
		}
	}
}

func TestGapsBelowTheHeaderOfANumberedColumn(t *testing.T) {
	columns := words("value", "2")
	columns.Items[0].Form = setting.IsNumber
	settings := words("columns", "")
	settings.Items[0] = columns
	table, err := Source{name: "f", data: []byte("time,level\n0,NAN\n1,\n2,5\n"), settings: settings}.Read(
		Column{Name: "value"}, Column{Name: "time", Time: true, Optional: true})
	if err != nil || table.Len() != 3 || !table.Has(1) {
		t.Errorf("got %+v, %v; want three rows with times", table, err)
	}
}

func TestCache(t *testing.T) {
	read := func(data string, c Column) *Table {
		table, err := Read("f", []byte(data), c)
		if err != nil {
			t.Fatal(err)
		}
		return table
	}
	first := read("x\n1\n", Column{Name: "x"})
	if first != read("x\n1\n", Column{Name: "x"}) || first == read("x\n2\n", Column{Name: "x"}) || first == read("x\n1\n", Column{Name: "x", Text: true}) {
		t.Error("a table must be reused just for the same content and columns")
	}
	c := cache{budget: 100}
	for i, size := range []int{40, 40, 40, 101} {
		c.put(entry{key: cacheKey{uint64(i)}, table: &Table{bytes: size}})
		c.get(cacheKey{0})
	}
	for i, want := range []bool{true, false, true, false} {
		if _, kept := c.get(cacheKey{uint64(i)}); kept != want {
			t.Errorf("entry %d is kept: %v", i, kept)
		}
	}
}
