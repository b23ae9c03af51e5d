package yamlfile

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/setting"
)

func TestValues(t *testing.T) {
	for text, want := range map[string]string{
		"[1e4, 010, no, 2024-01-01, '1', !!str 2, True, ~, 0x10]": `[10000,10,"no","2024-01-01","1","2",true,null,"0x10"]`,
		"a: &x {p: 1, q: 2}\nb: {q: 3, <<: *x}":                   `{"a":{"p":1,"q":2},"b":{"p":1,"q":3}}`,
		"b: {<<: [{p: 1}, {p: 2, q: 2}]}":                         `{"b":{"p":1,"q":2}}`,
		"%YAML 1.2\n---\na: 1\n\t# note\n---\n":                   `{"a":1}`,
		"# nothing":                                               "null",
	} {
		if v, err := Parse("f", text); err != nil || v.JSON() != want {
			t.Errorf("%q gives %s, %v", text, v.JSON(), err)
		}
	}
	v, _ := Parse("f", "a:\n  b: 1\n  c:\n    - 2\n    - 3")
	if got := fmt.Sprint(v.Get("a").Line, v.Get("a").Get("b").Line, v.Get("a").Get("c").Items[1].Line); got != "1 2 5" {
		t.Errorf("the lines are %s", got)
	}
}

func TestFaults(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
	for level := range 8 {
		bomb += fmt.Sprintf("a%d: &a%[1]d [%s]\n", level+1, strings.Repeat(fmt.Sprintf("*a%d, ", level), 10))
	}
	for text, want := range map[string]string{
		"a: 1\nb: 2\na: 3":   `f:3: the key "a" is repeated`,
		"a:\n\tb: 1":         "f:2: this line is indented with a tab",
		"a: 1\nb: *c":        "f:2: the alias *c has no anchor",
		"a: 1\n---\nb: 1":    "f:2: a second YAML document",
		"a: 1\nb: [${x}, 1]": "f:2: ${…} inside brackets",
		"a: !include b":      "f:1: the tag",
		"a: {<<: 1}":         "f:1: << merges maps only",
		"a: {{b: 1}}":        "f:1: a map stands where a key belongs",
		"a: 1\nb: \x01":      "f:2: this line has a control character",
		"a: &a [*a]":         "nest more than",
		`a: "C:\data\wells"`: "forward slashes",
		bomb:                 "more than 1000000 values",
	} {
		if _, err := Parse("f", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q gives %v", text, err)
		}
	}
}

func randomValue(random *rand.Rand, depth int) (v setting.Value) {
	pieces := []string{"a", "$x", "1", "e3", "null", "true", "~", " ", ": ", "#", "\n", `"`, `\`, "é", "<<", "*", "-", ",", "{", "\t", "\u2028"}
	text := func() (text string) {
		for range random.IntN(4) {
			text += pieces[random.IntN(len(pieces))]
		}
		return text
	}
	switch choice := random.IntN(5); {
	case depth == 0 || choice == 0 && depth < 5:
		v.Form = setting.IsMap
		for range 1 + random.IntN(3) {
			v = v.With(text(), randomValue(random, depth+1))
		}
	case choice == 1 && depth < 5:
		v.Form = setting.IsList
		for range random.IntN(3) {
			v.Items = append(v.Items, randomValue(random, depth+1))
		}
	case choice == 2:
		v = v.NumberValue(random.NormFloat64() * 1e7)
	default:
		v.Form, v.Text = setting.IsText, text()
	}
	return v
}

func TestFormatReadsBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		v := randomValue(random, 0)
		if back, err := Parse("f", Format(v)); err != nil || back.JSON() != v.JSON() {
			t.Fatalf("%s is written\n%s\nand read as %s, %v", v.JSON(), Format(v), back.JSON(), err)
		}
	}
}
