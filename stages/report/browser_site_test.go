//go:build browser

package report

import (
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func named(figure string) string { return fmt.Sprintf("figure[data-name=%q]", figure) }

// wantTip moves the mouse to a place in an element, given in parts of its width
// and height from the lower left, and checks the tip.
func (p tab) wantTip(selector string, across, up float64, want string) {
	p.Helper()
	if got := p.hoverOver(selector, across, up); !strings.Contains(got, want) {
		p.Errorf("the tip over %s is %q, which lacks %q", selector, got, want)
	}
}

func TestBrowserShowsASite(t *testing.T) {
	p := open(t, "", sweepOf(wholeSite(), 0.1))
	p.wantText("main > :first-child h2", "The model fits the readings.")
	// The band of a calibration would cross the rate's bounds.
	p.wantCount(named("rate-2")+" g .band", 1)
	p.wantCount(named("forecast-1")+" g .band", 2)
	p.wantText(named("rate-2"), "29 Jun")
	p.wantTip(named("rate-2")+" .band", 23.0/47, 2.392/2.784, "Estimate: 2\nfrom 1.608 to 2.392\nTime: 2016-06-29 12:00")
	p.wantTip(named("site")+" image", 0.25, 0.25, "emitter stack")
	p.wantText(named("site")+" svg", "well")
	p.wantText(named("fit-residuals-2"), "Sensor well")
	p.wantText(named("sensors")+" tbody tr", "s0480.70.850.125")
	p.wantText(named("calibration")+" tbody", "nu0.0029581")
	p.wantCount(named("trials-1")+", "+named("search")+", "+named("offsets")+", "+named("simulated-2"), 4)

	// The forecast ends on its limit.
	p.wantTip(named("forecast-1")+" .levels", 0.97, 0, "Chance of passing the limit (%): 50\nTime: 2016-06-30 12:00")
	p.wantText(named("exceedance-1"), "Target intake")
	p.wantText(named("exceedance-1"), "if the calibrated values were exact")
	p.wantText(named("targets")+" tbody tr:last-child", "total2016-06-30 12:00120119.02120.98118.04121.96")

	p.wantText(named("picks")+" .picks", "123")
	p.wantTip(named("picks")+" image", 0.7, 0.85, "pick 2: c1")
	p.wantTip(named("picks")+" image", 0.5, 0.125, "target intake")
	p.wantCount(named("candidates")+" .candidates circle", 20)
	p.wantTip(named("candidates")+" image", 0.9, 0.65, "candidate c5\ngain: 1.5")
	p.wantText(named("design-information"), "Sensors added")
	p.wantText(named("worth"), "s1")

	p.choose("#field", "state-deviation")
	p.changes(firstMap+" image", func() { p.press("#time", kb.Home) })
	p.wantText(firstMap, "2016-06-29 00:00")
	p.wantValue(p.hover(0.5, 0.75), 1/(1+30.0/16), "x = 0.5, y = 0.75")
	p.choose("#field", "state-exceedance")
	p.wantValue(p.hover(0.5, 0.75), 25/(1+30.0/16), "x = 0.5, y = 0.75")
	p.choose("#field", "simulated-state")
	p.wantValue(p.hover(0.5, 0.75), 0.5/(1+30.0/16), "x = 0.5, y = 0.75")
}

func TestBrowserShowsOneAverageDesignForASweep(t *testing.T) {
	p := open(t, "", sweepOf(wholeSite(), 0.1, 0.2))
	p.wantCount(named("average-picks"), 1)
	p.wantCount(named("picks"), 2)
	p.wantText(named("average-picks")+" .average-picks", "123")
	if text := p.text("#average-figures"); strings.Contains(text, "depth") || !strings.Contains(text, "Sensors added") {
		p.Errorf("the average's figures read %q", text)
	}
}

func TestBrowserComparesSitesAndChoosesAmongManySensors(t *testing.T) {
	s := histories()
	s.readings, s.sensors, s.history, s.rates = 200_000, 9, 0, 3
	p := open(t, "", sweepOf(s, 0.1, 0.2))
	p.wantCount("#words h3", 2)
	p.wantText("#words", "Verdict. The model fits the readings.")
	p.wantText(named("rates"), "depth = 0.2")
	p.wantCount("#maps", 0)
	// The sensor with the outlier comes first.
	p.wantText("#fit-figures svg", fmt.Sprint("Sensor ", outlierRow%9))
	p.changes("#fit-figures svg", func() { p.choose("#fit-part", "1") })
	p.wantText("#fit-figures svg", "Sensor well")
	p.wantText("#fit-note", "only some of their entries")
	p.do(chromedp.EmulateViewport(340, 800))
	p.await(`innerWidth === 340 && document.documentElement.scrollWidth <= innerWidth`)
}
