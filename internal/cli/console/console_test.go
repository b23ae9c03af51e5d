package console

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/postcov/postcov/internal/engine/job"
	"github.com/postcov/postcov/internal/engine/provenance"
)

func want(t *testing.T, out *strings.Builder, text string) {
	t.Helper()
	if out.String() != text {
		t.Errorf("got\n%q\nwant\n%q", out, text)
	}
	out.Reset()
}

func TestControlCharactersAreEscaped(t *testing.T) {
	var out strings.Builder
	c := New(&out)
	c.Printf("%s", "a\x1b[2J\r\n\u009b\u202e\x9bé")
	want(t, &out, `a\x1b[2J\r\n\u009b\u202e`+"\ufffdé\n")
	c.Error(errors.New("a\a\nerror: b"))
	want(t, &out, "error: a\\a\n    error: b\n")
	c.Table([][]string{{"name", "n"}, {"温度計", "1e-3"}, {"\x1b", "12"}})
	want(t, &out, "name       n\n温度計  1e-3\n\\x1b      12\n")
}

func progressOf(c *Console) *Progress {
	p := c.Progress()
	p.Begin([]job.Node{{Label: "assemble", Work: 500}, {Label: "solve", Work: 10}, {Label: "eig nt=30", Work: 40}})
	p.Finished(0, provenance.Cached, 0)
	p.Finished(1, provenance.Computed, 0.25)
	p.Started(2)
	p.Progress(2, 5, 20, "eigenvalues")
	return p
}

func TestPlainProgress(t *testing.T) {
	var out strings.Builder
	p := progressOf(New(&out))
	p.Stop()
	p.Finished(2, provenance.Failed, 1)
	want(t, &out, "[2/3] computed solve (0.25 s)\n")
	p.running[2].since = p.began
	p.draw(p.began.Add(20 * time.Second))
	want(t, &out, "2/3 nodes, 1 cached, 20s, about 31s left; eig nt=30: 5/20 eigenvalues, 20s\n")
}

func TestLiveProgressFitsTheTerminalAndErasesItself(t *testing.T) {
	var out strings.Builder
	p := progressOf(&Console{w: &out, size: func() (int, int) { return 21, 24 }})
	p.Stop()
	out.Reset()
	p.draw(p.began)
	p.draw(p.began)
	const frame = "2/3 nodes, 1 cached,\n  eig nt=30: 5/20 ei\n"
	want(t, &out, frame+"\r\x1b[2A\x1b[J"+frame)
}

func TestAWarningOfManyNodesIsWrittenOnce(t *testing.T) {
	record := &provenance.Record{}
	for range 9 {
		record.Nodes = append(record.Nodes, provenance.Node{Stage: "eig", Warnings: []string{"coarse"}})
	}
	record.Nodes[3].Status, record.Nodes[3].Error = provenance.Failed, "no convergence"
	var out strings.Builder
	New(&out).Faults(record)
	want(t, &out, "warning: eig, eig, eig and 6 more: coarse\nfailed: eig: no convergence\n")
}
