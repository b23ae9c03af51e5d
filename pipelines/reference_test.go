package pipelines

import (
	"flag"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/engine"
	"github.com/postcov/postcov/internal/setting"
)

var update = flag.Bool("update", false, "rewrite the generated tables of docs/pipeline.md, and the fingerprints of new versions")

// bound writes a round number with an exponent, and any other in full.
func bound(n int) string {
	return slices.MinFunc([]string{fmt.Sprint(n), setting.FormatNumber(float64(n))}, func(a, b string) int { return len(a) - len(b) })
}

// form is a short account of a spec.
func form(spec setting.Spec) string {
	switch s := spec.(type) {
	case setting.Number:
		opening := map[bool]string{false: "[", true: "("}[s.AboveMin]
		return fmt.Sprintf("number in %s%s, %s]", opening, setting.FormatNumber(s.Min), setting.FormatNumber(s.Max))
	case setting.Integer:
		return fmt.Sprintf("integer in [%s, %s]", setting.FormatNumber(float64(s.Min)), bound(s.Max))
	case setting.Words:
		return "`" + strings.Join(s, "`, `") + "`"
	case setting.List:
		entry := form(s.Of)
		if _, several := s.Of.(setting.OneOf); several {
			entry = "(" + entry + ")"
		}
		if s.Max > 0 {
			return fmt.Sprintf("list of up to %s × %s", bound(s.Max), entry)
		}
		return "list of " + entry
	case setting.Bool:
		return "`true`, `false`"
	case setting.Null:
		return "`null`"
	case setting.Dict:
		return "map by name of (" + form(s.Of) + ")"
	case setting.Map:
		return "map"
	case setting.OneOf:
		var forms []string
		for _, alternative := range s {
			forms = append(forms, form(alternative))
		}
		return strings.Join(forms, "; or ")
	}
	return "text"
}

func settingsTable(spec setting.Map) string {
	table := "| setting | takes | meaning |\n|---|---|---|\n"
	setting.EachField("", spec, func(path string, field setting.Field) {
		field.Doc = field.Help()
		if field.Required {
			field.Doc += " Required."
		}
		table += fmt.Sprintf("| `%s` | %s | %s |\n", path, form(field.Spec), strings.ReplaceAll(field.Doc, "|", `\|`))
	})
	return table
}

func generatedSections() map[string]string {
	var kinds string
	for _, kind := range builtin {
		kinds += fmt.Sprintf("\n### `%s`\n\n%s", kind.Name, kind.Doc)
		if len(kind.Needs) > 0 {
			kinds += " It needs `" + strings.Join(kind.Needs, "` or `") + "`."
		}
		if len(kind.Also) > 0 {
			kinds += " It may also need `" + strings.Join(kind.Also, "` and `") + "`."
		}
		kinds += "\n\n" + settingsTable(kind.Settings)
	}
	limits := "| what | limit |\n|---|---|\n"
	for _, row := range engine.Limits() {
		limits += "| " + row[0] + " | " + row[1] + " |\n"
	}
	return map[string]string{
		"head":     settingsTable(engine.HeadSettings),
		"kinds":    kinds,
		"reserved": "`" + strings.Join(reserved, "`, `") + "`\n",
		"limits":   limits,
	}
}

func TestReferenceAgreesWithTheCode(t *testing.T) {
	const page = "../docs/pipeline.md"
	data, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	text := strings.ReplaceAll(string(data), "\r\n", "\n")
	want := text
	for name, content := range generatedSections() {
		start := "<!-- generated: " + name + " -->\n"
		section := regexp.MustCompile(`(?s)` + start + `.*?<!-- end -->`)
		if !section.MatchString(want) {
			t.Errorf("%s has no section %s", page, name)
		}
		want = section.ReplaceAllLiteralString(want, start+"\n"+strings.TrimSpace(content)+"\n\n<!-- end -->")
	}
	if *update {
		if err := os.WriteFile(page, []byte(want), 0o666); err != nil {
			t.Fatal(err)
		}
	} else if want != text {
		t.Errorf("%s is out of date; run: go test ./pipelines -run Reference -update", page)
	}
}
