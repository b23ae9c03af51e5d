// Package page builds report.html: the words as plain HTML, and the data and the
// script that draw the figures. The scripts in web share one scope, and have JSDoc types.
//
// They use no plotting library, because a page works offline and so would hold all of
// it. The code that draws axes, charts and maps is 37 kB, in pages of 100 to 200 kB.
// Observable Plot 0.6 with D3 would add 490 kB, and Plotly's Cartesian bundle 1,500 kB.
// Neither drew 200 curves of 50 points, or 4 of 2,000, faster in Chromium.
package page

import (
	"bytes"
	"embed"
	"encoding/json"
	"html/template"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/output/figure"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/report/internal/figures"
	"github.com/postcov/postcov/stages/report/internal/results"
	"github.com/postcov/postcov/stages/report/internal/words"
)

//go:embed web
var web embed.FS

// scripts are in the order in which they run.
var scripts = []string{
	"types", "dom", "format", "dates", "axis", "chart", "fields", "raster", "map",
	"figure", "selection", "maps", "bind", "sections", "trends", "run", "main",
}

// text is the part of the page that can be read without its script.
type text struct {
	Title, Subtitle    string
	Style              template.CSS
	Verdict            words.Verdict
	Answer             []words.Finding
	Failures, Warnings words.Notices
	Sections           []figures.Section
	Table              words.Table
}

// data is what the script draws from. web/types.js repeats its types.
type data struct {
	*results.Report
	Cases    []showcase        `json:"cases"`
	Sections []figures.Section `json:"sections"`
	Measures []words.Measure   `json:"measures"`
	Colors   colors            `json:"colors"`
}

type showcase struct {
	*results.Case
	// Words are left out if the answer has them.
	Words []words.Finding `json:"words,omitempty"`
	// Measures belong to data.Measures.
	Measures results.Numbers `json:"measures"`
}

// colors are those of the figure files.
type colors struct {
	Sequential []figure.Color `json:"sequential"`
	Diverging  []figure.Color `json:"diverging"`
	Series     []figure.Color `json:"series"`
}

// The bytes for the words of all cases, and the least for those of one.
const wordBytes, leastWordBytes = 1_000_000, 900

// wordsOf returns a case's verdict and as many of its findings as there is room for.
func wordsOf(r *results.Report, c *results.Case) []words.Finding {
	all := words.Of(r, c)
	if v := words.Judge(c); c.Estimate != nil {
		text := v.Headline
		for _, finding := range v.Findings {
			text += " " + finding
		}
		all = append([]words.Finding{{Topic: "Verdict", Text: setting.Shorten(text, 2*results.MaxMessage)}}, all...)
	}
	room := max(wordBytes/len(r.Cases), leastWordBytes)
	for i, finding := range all {
		if room -= len(finding.Text); room < 0 && i > 0 {
			return all[:i]
		}
	}
	return all
}

func dataOf(r *results.Report) data {
	d := data{r, []showcase{}, append([]figures.Section{}, figures.Sections(r)...), words.Measures(r), colors{figure.Sequential, figure.Diverging, figure.SeriesColors}}
	for _, c := range r.Cases {
		s := showcase{Case: c}
		if len(r.Cases) > 1 {
			s.Words = wordsOf(r, c)
		}
		for _, m := range d.Measures {
			s.Measures = append(s.Measures, m.Of(c))
		}
		d.Cases = append(d.Cases, s)
	}
	return d
}

// Build returns the page. The run record's mark comes after all users' text.
func Build(title string, sweep stage.Sweep, r *results.Report) ([]byte, error) {
	style, err := web.ReadFile("web/style.css")
	if err != nil {
		return nil, err
	}
	skeleton, err := template.ParseFS(web, "web/page.html")
	if err != nil {
		return nil, err
	}
	d, verdict := dataOf(r), words.JudgeAll(r)
	var out bytes.Buffer
	err = skeleton.Execute(&out, text{
		Title: title, Subtitle: words.Subtitle(sweep), Style: template.CSS(style), Verdict: verdict, Answer: words.Answer(r),
		Failures: words.Failures(sweep), Warnings: words.Warnings(sweep, verdict), Sections: d.Sections, Table: words.Tabulate(r),
	})
	if err != nil {
		return nil, err
	}
	// JSON from Marshal has no <, so no text can end the script element.
	encoded, err := json.Marshal(d)
	if err != nil {
		return nil, err
	}
	parts := [][]byte{out.Bytes(), []byte(`<script type="application/json" id="data">`), encoded, []byte("</script>\n<script type=\"module\">\n")}
	for _, name := range scripts {
		script, err := web.ReadFile("web/" + name + ".js")
		if err != nil {
			return nil, err
		}
		parts = append(parts, script)
	}
	return bytes.Join(append(parts, []byte("start("+stage.RunRecordMark+");\n</script>\n</body>\n</html>\n")), nil), nil
}
