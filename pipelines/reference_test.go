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

const tableHead = "| setting | takes | meaning |\n|---|---|---|\n"

func row(path string, field setting.Field, more string) string {
	if field.Required {
		more = " Required." + more
	}
	return fmt.Sprintf("| `%s` | %s | %s%s |\n", path, form(field.Spec), strings.ReplaceAll(field.Help(), "|", `\|`), more)
}

// commonKeys returns the rows of the keys that recur within many settings.
func commonKeys() (rows []string) {
	const many = 6
	counts := map[string]int{}
	for _, kind := range builtin {
		setting.EachField("", kind.Settings, func(path string, field setting.Field) {
			own := row(field.Name, field, "")
			if path == field.Name || field.Name == "file" {
				return
			}
			counts[own]++
			if counts[own] == many {
				rows = append(rows, own)
			}
		})
	}
	return rows
}

// settingsTable names the common keys in the row of the setting that they are in.
func settingsTable(spec setting.Map, common []string) string {
	within := map[string][]string{}
	isCommon := func(field setting.Field) bool { return slices.Contains(common, row(field.Name, field, "")) }
	setting.EachField("", spec, func(path string, field setting.Field) {
		if isCommon(field) {
			outer := strings.TrimSuffix(path, "."+field.Name)
			within[outer] = append(within[outer], field.Name)
		}
	})
	table := tableHead
	setting.EachField("", spec, func(path string, field setting.Field) {
		more := ""
		if within[path] != nil {
			more = " Common keys: `" + strings.Join(within[path], "`, `") + "`."
		}
		if !isCommon(field) {
			table += row(path, field, more)
		}
	})
	return table
}

func generatedSections() map[string]string {
	common := commonKeys()
	kinds := "### Common keys\n\nThese mean the same within each setting whose row lists them.\n\n" + tableHead + strings.Join(common, "")
	for _, kind := range builtin {
		kinds += fmt.Sprintf("\n### `%s`\n\n%s", kind.Name, kind.Doc)
		if len(kind.Needs) > 0 {
			kinds += " It needs `" + strings.Join(kind.Needs, "` or `") + "`."
		}
		if len(kind.Also) > 0 {
			kinds += " It may also need `" + strings.Join(kind.Also, "` and `") + "`."
		}
		kinds += "\n\n" + settingsTable(kind.Settings, common)
	}
	limits := "| what | limit |\n|---|---|\n"
	for _, limit := range engine.Limits() {
		limits += "| " + limit[0] + " | " + limit[1] + " |\n"
	}
	return map[string]string{
		"head":     settingsTable(engine.HeadSettings, nil),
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
