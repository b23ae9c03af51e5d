//go:build browser

package report

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image/png"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/output/decimate/decimatetest"
	"github.com/postcov/postcov/internal/pde/mesh"
)

const (
	firstMap  = "#maps-figures figure:nth-child(1) svg"
	secondMap = "#maps-figures figure:nth-child(2) svg"
)

func TestBrowserSelectorsChangeThePictures(t *testing.T) {
	p := open(t, "", sweepOf(synthetic{mesh: square(16), pairs: 9, readings: 8, sloped: true}, 0.2, 0.5, 0.8))
	p.wantCount("#maps-figures svg", 2)
	if bar := " .bar"; p.text(firstMap+bar) != p.text(secondMap+bar) {
		t.Error("the two maps have different scales")
	}
	p.changes(firstMap+" image", func() { p.press("#first-0", kb.ArrowDown) })
	p.changes(secondMap+" image", func() { p.choose("#second-0", "0") })
	p.changes(secondMap+" image", func() { p.choose("#field", "reduction") })
	p.changes(secondMap+" image", func() { p.choose("#scope", "sweep") })
	p.changes(secondMap+" image", func() { p.choose("#scope", "own") })
	p.changes(firstMap+" image", func() { p.do(chromedp.Click("#log")) })
	p.do(chromedp.Click("#log"))
	for _, field := range []string{"variance", "deviation", "prior", "gap", "estimate", "eigenvector-1", "eigenvector-6"} {
		p.changes(firstMap+" image", func() { p.choose("#field", field) })
	}
	p.changes("#spectra-figures svg", func() { p.choose("#spectra-overlay", "shown") })
	p.changes("#trend-figures svg", func() { p.press("#measure", kb.ArrowUp) })
	p.wantCount("#fit-figures svg", 4)
	p.choose("#compare", "0")
	p.wantCount("#maps-figures svg", 3)
	p.choose("#compare", "none")
	p.changes(secondMap+" image", func() { p.choose("#beside", "reduction") })
	p.choose("#beside", "")
	p.wantCount("#maps-figures svg", 1)
	p.wantCount("#points tr.chosen", 1)
}

func TestBrowserSlidersChangeThePictures(t *testing.T) {
	for name, m := range map[string]*mesh.Mesh{"grid": mesh.NewGrid([]int{8, 6, 4}, []float64{2, 1, 1}), "tetrahedra": decimatetest.Holed(3, 4)} {
		t.Run(name, func(t *testing.T) {
			p := open(t, "", sweepOf(synthetic{mesh: m, pairs: 4, steps: 17, readings: 4}, 0.8))
			p.changes(firstMap+" image", func() { p.press("#time", kb.End) })
			p.wantText(firstMap, "t = 2 (step 17); z = 0.5")
			p.changes(firstMap+" image", func() { p.press("#cut", kb.End) })
			p.changes(firstMap+" image", func() { p.do(chromedp.Click("#mean")) })
			p.wantText(firstMap, "mean over time; z = 1")
			p.changes(firstMap+" image", func() { p.choose("#normal", "0") })
			p.press("#time", kb.Home+kb.End)
			// A quarter of the way up z and half way along y, at x = ½: 10·(1 − 0.8/(1 + 30/16)).
			p.wantValue(p.hover(0.5, 0.25), 10*(1-0.8/(1+30.0/16)), "x = 0.5, y = 0.5, z = 0.25")
			for _, field := range []string{"estimate", "eigenvector-2"} {
				p.choose("#normal", "2")
				p.choose("#field", field)
				p.changes(firstMap+" image", func() { p.press("#time", kb.ArrowLeft) })
			}
			p.wantCount("#course svg", 3)
		})
	}
}

func TestBrowserLinesFollowTheSlider(t *testing.T) {
	for name, m := range map[string]*mesh.Mesh{"line": mesh.NewGrid([]int{40}, []float64{1}), "no mesh": nil} {
		t.Run(name, func(t *testing.T) {
			p := open(t, "", sweepOf(synthetic{mesh: m, pairs: 4, steps: 5}, 0.2, 0.8))
			p.wantCount("#maps-figures svg", 1)
			p.changes(firstMap+" g:nth-of-type(2)", func() { p.press("#time", kb.Home) })
		})
	}
}

var shownValue = regexp.MustCompile(`: (?:≈ )?(-?\d+)\.?(\d*)\n`)

// wantValue checks that a tip's value is right to one unit of its last digit.
func (p tab) wantValue(tip string, want float64, place string) {
	p.Helper()
	parts := shownValue.FindStringSubmatch(tip)
	if parts == nil {
		p.Fatalf("no value in %q", tip)
	}
	got, err := strconv.ParseFloat(parts[1]+"."+parts[2]+"0", 64)
	if err != nil || !(math.Abs(got-want) <= min(math.Pow10(-len(parts[2])), 1e-3*math.Abs(want))) || !strings.Contains(tip, place) {
		p.Errorf("the tip is %q, want %.9g at %s", tip, want, place)
	}
}

func TestBrowserHoverGivesTrueValues(t *testing.T) {
	p := open(t, "", sweepOf(synthetic{mesh: decimatetest.Holed(2, 8), pairs: 4, readings: 2, sloped: true, sensorName: "well"}, 0.999))
	dip := 0.999 / (1 + 30.0/16)
	for field, want := range map[string]float64{
		"variance": 17.5 * (1 - dip), "deviation": math.Sqrt(17.5 * (1 - dip)), "reduction": 100 * dip, "prior": 17.5, "gap": 1,
		"estimate": -3 / (1 + 30.0/16), "eigenvector-1": math.Sqrt(0.5),
	} {
		p.choose("#field", field)
		p.wantValue(p.hover(0.375, 0.5), want, "x = 0.75, y = 0.5")
	}
	p.choose("#field", "variance")
	p.wantValue(p.hover(0.25, 0.5), 0.015, "sensor well")
	if tip := p.hover(0.005, 0.5); !strings.HasPrefix(tip, "Fixed by the boundary condition") {
		t.Errorf("the tip at a fixed node is %q", tip)
	}
	if tip := p.hover(0.625, 0.5); tip != "" {
		t.Errorf("the tip in the hole is %q", tip)
	}
	p.press("#spectra-figures svg", strings.Repeat(kb.ArrowLeft, 22)+strings.Repeat(kb.ArrowUp, 16))
	p.wantText("#tip", "Eigenvalue: 10\nIndex: 1")
}

func TestBrowserFiguresAreSaved(t *testing.T) {
	p := open(t, oddText, oddSweep())
	p.wantText("h1", oddText)
	p.wantText("#command", oddText)
	p.wantText("#dag svg", "2 computed")
	p.wantCount("img, b", 0)
	for button, name := range map[string]string{"#maps-figures": "variance-0", "#maps-controls": "variance", "#spectra-figures": "spectrum", "#dag": "dag"} {
		var doc struct {
			Width float64 `xml:"width,attr"`
		}
		if err := xml.Unmarshal(p.save(button+" .save button:first-of-type", name+".svg"), &doc); err != nil {
			t.Errorf("%s.svg: %v", name, err)
		}
		img, err := png.Decode(bytes.NewReader(p.save(button+" .save button:last-of-type", name+".png")))
		if err != nil || img.Bounds().Dx() != int(4*doc.Width) {
			t.Errorf("%s.png is not four times as wide as the SVG (%v)", name, err)
		}
	}
}

func TestBrowserOddSweepsAtAnyWidth(t *testing.T) {
	partly, wholly := sweepOf(synthetic{mesh: square(4), pairs: 4}, 0.1, 0.2), sweepOf(synthetic{pairs: 4}, 0.1, 0.2)
	for _, p := range append(wholly.Points, partly.Points[0]) {
		p.Results[0].Failure = "broken"
	}
	on := func(m *mesh.Mesh) stage.Sweep {
		s := wholeSite()
		s.mesh = m
		return sweepOf(s, 0.1, 0.2)
	}
	for name, sweep := range map[string]stage.Sweep{
		"site on a line": on(mesh.NewGrid([]int{8}, []float64{1})), "site on hexahedra": on(decimatetest.Bricks(3, 4)),
		"partly failed": partly, "wholly failed": wholly, "odd text": oddSweep(),
		"nothing kept": sweepOf(synthetic{mesh: square(4)}, 0),
		"branches":     twoBranches(sweepOf(synthetic{mesh: square(4), pairs: 4}, 0.1, 0.2)),
		"thin":         sweepOf(synthetic{mesh: mesh.NewGrid([]int{2, 50}, []float64{1e-3, 5e5}), pairs: 4}, 0.1),
		"500 points":   alike(synthetic{mesh: square(64), pairs: 100, readings: 20}, 500),
	} {
		t.Run(name, func(t *testing.T) {
			p := open(t, "", sweep)
			for _, width := range []int64{340, 1280} {
				p.do(chromedp.EmulateViewport(width, 800))
				p.await(fmt.Sprintf(`innerWidth === %d && document.documentElement.scrollWidth <= innerWidth`, width))
			}
			if bad := evaluate[string](p, `document.querySelector("main").innerHTML.replace(/data:[^"]*/g, "").match(/.{40}(NaN|undefined|Infinity)/)?.[0] ?? ""`); bad != "" {
				t.Errorf("the page holds %q", bad)
			}
			if name == "500 points" {
				p.wantText("#maps-note", "of the 4,225 nodes")
				p.wantText("#spectra-note", "only some of their entries")
			}
		})
	}
}
