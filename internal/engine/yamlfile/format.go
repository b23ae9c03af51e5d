package yamlfile

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/postcov/postcov/internal/setting"
)

// Format writes a map as YAML that Parse reads back as the same value, with
// numbers spelt as they were. The outer three levels of maps take a line a key.
func Format(v setting.Value) string {
	var out strings.Builder
	block(&out, v, 0)
	return out.String()
}

func block(out *strings.Builder, v setting.Value, level int) {
	for i, item := range v.Items {
		out.WriteString(strings.Repeat("  ", level) + word(v.Keys[i].Text) + ":")
		if item.Form == setting.IsMap && len(item.Items) > 0 && level < 2 {
			out.WriteString("\n")
			block(out, item, level+1)
		} else {
			out.WriteString(" " + flow(item) + "\n")
		}
	}
}

func flow(v setting.Value) string {
	parts := make([]string, len(v.Items))
	for i, item := range v.Items {
		parts[i] = flow(item)
		if v.Form == setting.IsMap {
			parts[i] = word(v.Keys[i].Text) + ": " + parts[i]
		}
	}
	switch v.Form {
	case setting.Absent:
		return "null"
	case setting.IsText:
		return word(v.Text)
	case setting.IsList:
		return "[" + strings.Join(parts, ", ") + "]"
	case setting.IsMap:
		return "{" + strings.Join(parts, ", ") + "}"
	}
	return v.Text
}

var bare = regexp.MustCompile(`^[A-Za-z_$][\w./$-]*$`)

func word(text string) string {
	switch strings.ToLower(text) {
	case "null", "true", "false":
	default:
		if bare.MatchString(text) {
			return text
		}
	}
	return strconv.Quote(text)
}
