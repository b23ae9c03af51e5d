package console

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
)

// How often progress is shown on a terminal, and in a log.
const (
	liveInterval  = 100 * time.Millisecond
	plainInterval = 10 * time.Second
)

// maxRunningLines bounds the running nodes that are shown.
const maxRunningLines = 6

// Progress is the job.Observer that shows a run as it goes. On a terminal it
// keeps a few lines up to date. Elsewhere it writes a line for each node that
// was computed or failed, and now and then one on those that are running.
type Progress struct {
	console *Console
	stop    chan struct{}

	mu      sync.Mutex
	stopped bool
	counts  map[provenance.Status]int
	began   time.Time
	nodes   []job.Node
	status  []provenance.Status
	running map[int]*runningNode
	// drawn is the number of live lines on the screen.
	drawn int
}

type runningNode struct {
	since       time.Time
	done, total int
	unit        string
}

// Progress returns an observer that writes to c until its Stop.
func (c *Console) Progress() *Progress {
	return &Progress{console: c, stop: make(chan struct{}), running: map[int]*runningNode{}}
}

// update runs f, unless the progress has stopped.
func (p *Progress) update(f func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.stopped {
		f()
	}
}

// Begin starts the display, or goes on with other nodes.
func (p *Progress) Begin(nodes []job.Node) {
	first := false
	p.update(func() {
		before, status := p.nodes, p.status
		p.nodes, p.counts = nodes, map[provenance.Status]int{provenance.Pending: len(nodes)}
		p.status = slices.Repeat([]provenance.Status{provenance.Pending}, len(nodes))
		for i := 0; i < min(len(before), len(nodes)) && before[i] == nodes[i]; i++ {
			p.set(i, status[i])
		}
		if first = p.began.IsZero(); first {
			p.began = time.Now()
		}
	})
	if !first {
		return
	}
	interval := plainInterval
	if p.console.size != nil {
		interval = liveInterval
	}
	go func() {
		ticker := time.NewTicker(interval)
		defer ticker.Stop()
		for {
			select {
			case now := <-ticker.C:
				p.update(func() { p.draw(now) })
			case <-p.stop:
				return
			}
		}
	}()
}

// Stop clears the live lines. Nothing is written afterwards.
func (p *Progress) Stop() {
	p.update(func() {
		fmt.Fprint(p.console.w, p.erase())
		p.stopped = true
		close(p.stop)
	})
}

// Started notes that a node is being computed.
func (p *Progress) Started(node int) {
	p.update(func() {
		p.set(node, provenance.Pending)
		p.running[node] = &runningNode{since: time.Now()}
	})
}

// Progress notes how far a node is.
func (p *Progress) Progress(node, done, total int, unit string) {
	p.update(func() {
		if r := p.running[node]; r != nil {
			r.done, r.total, r.unit = done, total, unit
		}
	})
}

// Finished notes a node's final state.
func (p *Progress) Finished(node int, status provenance.Status, seconds float64) {
	p.update(func() {
		news := p.status[node] != status
		p.set(node, status)
		delete(p.running, node)
		if news && p.console.size == nil && (status == provenance.Computed || status == provenance.Failed) {
			p.console.Printf("[%d/%d] %s %s (%s)", p.finished(), len(p.nodes), status, p.nodes[node].Label, Duration(seconds))
		}
	})
}

// Warn writes a warning above the live lines.
func (p *Progress) Warn(text string) {
	p.update(func() {
		fmt.Fprint(p.console.w, p.erase())
		p.console.Warning(text)
	})
}

func (p *Progress) set(node int, status provenance.Status) {
	p.counts[p.status[node]]--
	p.counts[status]++
	p.status[node] = status
}

func (p *Progress) finished() int { return len(p.nodes) - p.counts[provenance.Pending] }

// erase returns the escapes that remove the live lines.
func (p *Progress) erase() string {
	lines := p.drawn
	if p.drawn = 0; lines == 0 {
		return ""
	}
	return fmt.Sprintf("\r\x1b[%dA\x1b[J", lines)
}

func (p *Progress) draw(now time.Time) {
	c, lines := p.console, p.lines(now)
	if c.size == nil {
		c.Printf("%s", strings.Join(lines, "; "))
		return
	}
	columns, rows := c.size()
	frame := bytes.NewBufferString(p.erase())
	if columns >= 70 {
		filled := 20 * p.finished() / max(1, len(p.nodes))
		frame.WriteString(c.paint(green, strings.Repeat("█", filled)) + c.paint(dim, strings.Repeat("░", 20-filled)) + " ")
		lines[0] = fit(Clean(lines[0]), columns-22)
	}
	for i, line := range lines[:min(len(lines), max(1, rows-1))] {
		if i > 0 {
			line = "  " + line
		}
		frame.WriteString(fit(Clean(line), columns-1) + "\n")
		p.drawn++
	}
	frame.WriteTo(c.w) // a terminal that is gone needs no progress
}

// lines returns the state of the run, and then that of each running node.
func (p *Progress) lines(now time.Time) []string {
	elapsed := now.Sub(p.began).Seconds()
	head := fmt.Sprintf("%d/%d nodes", p.finished(), len(p.nodes))
	for _, status := range []provenance.Status{provenance.Cached, provenance.Failed} {
		if n := p.counts[status]; n > 0 {
			head += fmt.Sprintf(", %d %s", n, status)
		}
	}
	head += ", " + wholeSeconds(elapsed)
	if done, left := p.work(); elapsed >= 1 && done > 0.02*left && left > 0 {
		head += ", about " + wholeSeconds(elapsed*left/done+1) + " left"
	}
	lines := []string{head}
	for i, node := range slices.Sorted(maps.Keys(p.running)) {
		if i == maxRunningLines {
			return append(lines, fmt.Sprintf("and %d more", len(p.running)-i))
		}
		r := p.running[node]
		line := p.nodes[node].Label + ": "
		if r.total > 0 {
			line += fmt.Sprintf("%d/%d %s, ", r.done, r.total, r.unit)
		} else if r.unit != "" {
			line += fmt.Sprintf("%d %s, ", r.done, r.unit)
		}
		lines = append(lines, line+wholeSeconds(now.Sub(r.since).Seconds()))
	}
	return lines
}

func wholeSeconds(seconds float64) string { return (time.Duration(seconds) * time.Second).String() }

// work returns the estimated work that this run has done, and that is left.
func (p *Progress) work() (done, left float64) {
	for i, n := range p.nodes {
		switch r := p.running[i]; {
		case p.status[i] == provenance.Computed:
			done += n.Work
		case r != nil && r.total > 0:
			share := min(1, float64(r.done)/float64(r.total))
			done, left = done+share*n.Work, left+(1-share)*n.Work
		case p.status[i] == provenance.Pending:
			left += n.Work
		}
	}
	return done, left
}
