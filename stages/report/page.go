package report

import (
	"bytes"
	"embed"
	"encoding/json"
	"fmt"
	"html/template"
	"math"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/output/figure"
	"github.com/postcov/postcov/internal/setting"
)

//go:embed internal/page/web
var web embed.FS

// scripts share one scope, in this order.
var scripts = []string{
	"types", "dom", "format", "axis", "chart", "fields", "raster", "map",
	"figure", "selection", "maps", "curves", "fit", "run", "main",
}

// colors are those of the figure files, for the page.
type colors struct {
	Sequential []figure.Color `json:"sequential"`
	Diverging  []figure.Color `json:"diverging"`
	Series     []figure.Color `json:"series"`
}

func pageColors() colors { return colors{figure.Sequential, figure.Diverging, figure.SeriesColors} }

// text is the part of the page that can be read without its script.
type text struct {
	Title, Subtitle    string
	Style              template.CSS
	Answer             []finding
	Failures, Warnings notices
	Table              table
}

// table has a row for each case.
type table struct {
	Variables, Measures []string
	Rows                []row
}

type row struct {
	Point            int
	Values, Measures []string
	Failed           bool
}

func (r *report) table() table {
	var t table
	var shown []int
	for i, m := range measures {
		if m.heading != "" && slices.ContainsFunc(r.Cases, func(c *showcase) bool { return !math.IsNaN(c.Measures[i]) }) {
			shown, t.Measures = append(shown, i), append(t.Measures, m.heading)
		}
	}
	for _, v := range r.Variables {
		t.Variables = append(t.Variables, v.Name)
	}
	for _, c := range r.Cases {
		line := row{Point: c.Point, Failed: c.Failure != ""}
		for i, v := range r.Variables {
			line.Values = append(line.Values, setting.Shorten(v.Values[c.At[i]], 80))
		}
		for _, i := range shown {
			cell := measures[i].cell(c.Measures[i])
			if measures[i].Name == "informed" && c.Spectrum != none && r.Spectra[c.Spectrum].truncated() {
				cell = "≥ " + cell
			}
			line.Measures = append(line.Measures, cell)
		}
		t.Rows = append(t.Rows, line)
	}
	return t
}

func (r *report) subtitle(sweep stage.Sweep) string {
	text := "Posterior uncertainty from the pipeline “" + sweep.Name + "”"
	if len(sweep.Variables) > 0 {
		text += fmt.Sprintf(", at %s over %s", counted(len(sweep.Points), "point"), strings.Join(sweep.Variables, ", "))
	}
	return text
}

// page returns report.html. The run record's mark comes after all users' text.
func (r *report) page(sweep stage.Sweep) ([]byte, error) {
	style, err := web.ReadFile("internal/page/web/style.css")
	if err != nil {
		return nil, err
	}
	skeleton, err := template.ParseFS(web, "internal/page/web/page.html")
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = skeleton.Execute(&out, text{r.Title, r.subtitle(sweep), template.CSS(style), r.answer(), failures(sweep), warnings(sweep), r.table()})
	if err != nil {
		return nil, err
	}
	// JSON from Marshal has no <, so no text can end the script element.
	data, err := json.Marshal(r)
	if err != nil {
		return nil, err
	}
	parts := [][]byte{out.Bytes(), []byte(`<script type="application/json" id="data">`), data, []byte("</script>\n<script type=\"module\">\n")}
	for _, name := range scripts {
		script, err := web.ReadFile("internal/page/web/" + name + ".js")
		if err != nil {
			return nil, err
		}
		parts = append(parts, script)
	}
	return bytes.Join(append(parts, []byte("start("+stage.RunRecordMark+");\n</script>\n</body>\n</html>\n")), nil), nil
}
