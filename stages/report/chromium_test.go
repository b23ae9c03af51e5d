//go:build browser

package report

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/postcov/postcov/internal/engine/provenance"
	"github.com/postcov/postcov/internal/engine/stage"
)

// tab is a report that is open in Chromium.
type tab struct {
	*testing.T
	ctx context.Context
	// dir holds the report and the downloads.
	dir string
}

// record returns a run in which every node of a sweep was computed.
func record(sweep stage.Sweep) []byte {
	run := provenance.Record{Run: "synthetic", Command: "runner run " + sweep.Name}
	for i, p := range sweep.Points {
		for _, r := range p.Results {
			if i == 0 {
				run.Stages = append(run.Stages, provenance.Stage{Name: r.Stage, Kind: r.Kind, Needs: strings.Fields(r.Needs)})
			}
			run.Nodes = append(run.Nodes, provenance.Node{Stage: r.Stage, Status: provenance.Computed, Seconds: 0.25, Points: []int{i}})
		}
	}
	return run.Encode()
}

// open shows a sweep's report. The test fails if the page writes to the
// console, throws, or asks for anything but itself and its own data.
func open(t *testing.T, title string, sweep stage.Sweep) tab {
	html, dir := runReport(t, title, sweep)["report.html"], t.TempDir()
	mark, path := bytes.LastIndex(html, []byte(stage.RunRecordMark)), filepath.Join(dir, "report.html")
	if err := os.WriteFile(path, slices.Replace(html, mark, mark+len(stage.RunRecordMark), record(sweep)...), 0o600); err != nil {
		t.Fatal(err)
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.DisableGPU, chromedp.WindowSize(1280, 1000),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	if program := os.Getenv("CHROMIUM"); program != "" {
		options = append(options, chromedp.ExecPath(program))
	}
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)

	url := "file://" + filepath.ToSlash(path)
	var mu sync.Mutex
	var faults, requests []string
	err := chromedp.Listen(ctx, func(event any) {
		mu.Lock()
		defer mu.Unlock()
		switch e := event.(type) {
		case *runtime.EventExceptionThrown:
			faults = append(faults, e.ExceptionDetails.Text+" "+e.ExceptionDetails.Exception.Description)
		case *runtime.EventConsoleAPICalled:
			faults = append(faults, "console."+string(e.Type))
		case *log.EventEntryAdded:
			faults = append(faults, e.Entry.Text)
		case *network.EventRequestWillBeSent:
			if !strings.HasPrefix(e.Request.URL, "data:") {
				requests = append(requests, e.Request.URL)
			}
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		mu.Lock()
		defer mu.Unlock()
		if len(faults) > 0 || !slices.Equal(requests, []string{url}) {
			t.Errorf("the console has %q, and the requests were %q", faults, requests)
		}
	})
	p := tab{t, ctx, dir}
	p.do(chromedp.Navigate(url))
	if _, err := chromedp.CallBrowser(ctx, browser.SetDownloadBehavior,
		browser.SetDownloadBehaviorParams{Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: dir}); err != nil {
		t.Fatal(err)
	}
	p.await(`document.querySelector("#dag svg") !== null`)
	return p
}

func (p tab) do(steps ...chromedp.Action[chromedp.Void]) {
	p.Helper()
	if err := chromedp.Do(p.ctx, steps...); err != nil {
		p.Fatal(err)
	}
}

func evaluate[T any](p tab, script string) T {
	p.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](script))
	if err != nil {
		p.Fatalf("%s: %v", script, err)
	}
	return value
}

func (p tab) until(what string, done func() bool) {
	p.Helper()
	for deadline := time.Now().Add(30 * time.Second); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			p.Fatalf("waited in vain for %s", what)
		}
	}
}

func (p tab) await(condition string) {
	p.Helper()
	p.until(condition, func() bool { return evaluate[bool](p, condition) })
}

func element(selector string) string { return fmt.Sprintf("document.querySelector(%q)", selector) }

func (p tab) text(selector string) string {
	p.Helper()
	return evaluate[string](p, element(selector)+".textContent")
}

func (p tab) wantText(selector, want string) {
	p.Helper()
	if got := p.text(selector); !strings.Contains(got, want) {
		p.Errorf("%s reads %q, which lacks %q", selector, got, want)
	}
}

func (p tab) wantCount(selector string, want int) {
	p.Helper()
	if got := evaluate[int](p, fmt.Sprintf("document.querySelectorAll(%q).length", selector)); got != want {
		p.Errorf("%d of %s, want %d", got, selector, want)
	}
}

func (p tab) press(selector, keys string) {
	p.Helper()
	p.do(chromedp.Focus(chromedp.CSS(selector)), chromedp.KeyEvent(keys))
}

func (p tab) choose(selector, value string) {
	p.Helper()
	if !evaluate[bool](p, fmt.Sprintf(`{ const s = %s; s.value = %q; s.dispatchEvent(new Event("change")); s.selectedIndex >= 0 }`, element(selector), value)) {
		p.Fatalf("%s has no option %q", selector, value)
	}
}

// changes checks that an action redraws a picture with other content.
func (p tab) changes(selector string, action func()) {
	p.Helper()
	content := element(selector) + `.getAttribute("xlink:href") ?? ` + element(selector) + ".innerHTML"
	before := evaluate[string](p, content)
	action()
	if evaluate[string](p, content) == before {
		p.Errorf("%s did not change", selector)
	}
}

// hover moves the mouse to a place in the first map, given in parts of its width
// and height from the lower left, and returns the tip.
func (p tab) hover(across, up float64) string {
	p.Helper()
	return p.hoverOver("#maps-figures image", across, up)
}

func (p tab) hoverOver(selector string, across, up float64) string {
	p.Helper()
	box := evaluate[[4]float64](p, `{ const e = `+element(selector)+`; e.scrollIntoView({block: "center"});
		const b = e.getBoundingClientRect(); [b.left, b.bottom, b.width, b.height] }`)
	p.do(chromedp.MouseEvent("mouseMoved", box[0]+across*box[2], box[1]-up*box[3]))
	return evaluate[string](p, `tip.hidden ? "" : tip.textContent`)
}

// save clicks a button and returns the file that it downloads.
func (p tab) save(selector, name string) (data []byte) {
	p.Helper()
	evaluate[bool](p, element(selector)+`.scrollIntoView({block: "center"}), true`)
	p.do(chromedp.Click(chromedp.CSS(selector)))
	p.until(name, func() bool {
		data, _ = os.ReadFile(filepath.Join(p.dir, name))
		return len(data) > 0
	})
	return data
}
