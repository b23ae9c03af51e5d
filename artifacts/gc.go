package artifacts

import (
	"cmp"
	"context"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/postcov/postcov/internal/storage/backend"
	"github.com/postcov/postcov/internal/storage/lease"
)

// Retention says what Collect keeps. The zero value keeps every run, and nothing
// that no run refers to.
type Retention struct {
	// Applies picks the runs that Last and Within judge. All others are kept.
	Applies func(Run) bool
	// Last keeps that many of each pipeline's newest runs, and, unless it is 0,
	// its newest complete run.
	Last int
	// Within keeps the runs that started no longer ago than this.
	Within time.Duration
	// Forget names runs that go whatever the other fields say.
	Forget []string
	// Grace keeps what no run has recorded for this long after it was written, so
	// that a run that was killed can resume.
	Grace time.Duration
	// DryRun only tells what would go. It writes nothing, and so cannot ask the
	// runs in progress what they use.
	DryRun bool
}

// Collection is what Collect did.
type Collection struct {
	Removed Tally `json:"removed"`
	Kept    Tally `json:"kept"`
	// Runs are the ids of the removed runs.
	Runs []string `json:"runs"`
	// Leftovers counts temporary files, unfinished uploads and lapsed leases.
	Leftovers int `json:"leftovers"`
	// Warnings tell of what could not be tidied.
	Warnings []string `json:"warnings,omitempty"`
}

// leftoverAge is when a temporary file is abandoned, whoever wrote it.
const leftoverAge = 24 * time.Hour

// collectorPatience is how long Collect waits for the answers of writers.
var collectorPatience = 30 * time.Second

// Collect removes the runs that are not retained, and then every node and object
// that no other run, finished or in progress, needs. It removes nothing unless it
// has read every record that it lists. The Store must be ReadOnly, since a writer
// would wait for itself.
func (s *Store) Collect(ctx context.Context, keep Retention) (result Collection, err error) {
	if s.mode != ReadOnly {
		panic("artifacts: Collect on a store that is open for writing")
	}
	if err := s.requireExisting(); err != nil {
		return result, err
	}
	if s.formatDamage != nil {
		return result, fmt.Errorf("%w, so nothing was removed: `runner verify --repair` mends it", s.formatDamage)
	}
	// These are listed before the leases, so their writers are among the holders.
	var leftovers []backend.Leftover
	err = s.files.Leftovers(ctx, "", func(l backend.Leftover) error {
		leftovers = append(leftovers, l)
		return nil
	})
	var warnings []string
	if err != nil {
		// Not every server lists uploads, and not every key may. Nothing refers to them.
		warnings = append(warnings, fmt.Sprintf("unfinished uploads and temporary files were not all found: %v", err))
	}
	var collector *lease.Lease
	others := writers{now: time.Now()}
	if !keep.DryRun {
		if collector, err = lease.HoldAlone(ctx, s.files, leasesFolder, collectorLease); err != nil {
			return result, err
		}
		defer func() { err = cmp.Or(err, collector.Release()) }()
		if others, err = s.askWriters(ctx, collector, collectorPatience); err != nil {
			return result, err
		}
	}
	inv, err := s.takeInventory(ctx, false)
	if err == nil {
		err = s.requireWhole(ctx, inv)
	}
	if err != nil {
		return result, err
	}
	g := garbage{nodes: map[Key]fate{}, objects: map[Hash]fate{}, Collection: Collection{Runs: []string{}, Warnings: warnings}}
	if err := g.find(inv, keep, others); err != nil {
		return result, err
	}
	leftovers = slices.DeleteFunc(leftovers, func(l backend.Leftover) bool { return !others.abandoned(l) })
	g.Leftovers = len(leftovers) + len(others.lapsed)
	if keep.DryRun {
		return g.Collection, nil
	}
	for _, names := range append(g.files, others.lapsed) {
		err := inParallel(ctx, len(names), func(ctx context.Context, i int) error {
			if err := collector.Err(); err != nil {
				return err
			}
			return s.files.Remove(ctx, names[i])
		})
		if err != nil {
			return result, err
		}
	}
	return g.Collection, inParallel(ctx, len(leftovers), func(ctx context.Context, i int) error { return leftovers[i].Discard(ctx) })
}

// abandoned reports whether a leftover is the store's and nobody is writing it.
func (w writers) abandoned(l backend.Leftover) bool {
	if h, isUpload := hashOfFile(l.Name); isUpload {
		return !slices.ContainsFunc(w.answers, func(a answer) bool { return slices.Contains(a.Objects, h) })
	}
	if l.Writer.PID == 0 && !isStoreFile(l.Name) {
		return false
	}
	top, _, _ := strings.Cut(path.Dir(l.Name), "/")
	switch top {
	case objectsFolder, nodesFolder, runsFolder:
		if len(w.answers) == 0 {
			return true
		}
	case leasesFolder, ".": // written before their writer has a lease
	default:
		return false
	}
	return l.Writer.Gone() || w.now.Sub(l.Modified) > leftoverAge
}

// fate is what references say about a node or an object. The greatest wins.
type fate uint8

const (
	unrecorded fate = iota
	released
	needed
)

type garbage struct {
	Collection
	nodes   map[Key]fate
	objects map[Hash]fate
	// files are the runs, the nodes and the objects, to be removed in that order.
	files [][]string
}

func (g *garbage) mark(nodes []Key, objects []Hash, f fate) {
	for _, k := range nodes {
		g.nodes[k] = max(g.nodes[k], f)
	}
	for _, h := range objects {
		g.objects[h] = max(g.objects[h], f)
	}
}

// decide books a file, and returns its final fate.
func (g *garbage) decide(file backend.Info, f fate, graceStart time.Time, count func(*Tally) *int) fate {
	tally := &g.Kept
	if f == released || f == unrecorded && !file.Modified.After(graceStart) {
		f, tally = released, &g.Removed
		g.files[len(g.files)-1] = append(g.files[len(g.files)-1], file.Name)
	} else {
		f = needed
	}
	*count(tally)++
	tally.Bytes += file.Size
	return f
}

func (g *garbage) find(inv inventory, keep Retention, others writers) error {
	fates, err := keep.judge(inv.runs, others.now)
	if err != nil {
		return err
	}
	for _, a := range others.answers {
		g.mark(a.Nodes, a.Objects, needed)
	}
	graceStart := others.now.Add(-keep.Grace)
	g.files = append(g.files, nil)
	for i, r := range inv.runs {
		g.mark(r.record.Nodes, r.record.Objects, fates[i])
		if g.decide(r.Info, fates[i], graceStart, func(t *Tally) *int { return &t.Runs }) == released {
			g.Runs = append(g.Runs, r.id)
		}
	}
	g.files = append(g.files, nil)
	for _, n := range inv.nodes {
		f := g.decide(n.Info, g.nodes[n.id], graceStart, func(t *Tally) *int { return &t.Nodes })
		if f == needed && n.damage != nil {
			return fmt.Errorf("%w; what that node needs is unknown, so nothing was removed: `runner verify --repair` removes it", n.damage)
		}
		for _, out := range n.record.Outputs {
			g.mark(nil, []Hash{out.Hash}, f)
		}
	}
	g.files = append(g.files, nil)
	for _, o := range inv.objects {
		g.decide(o.Info, g.objects[o.id], graceStart, func(t *Tally) *int { return &t.Objects })
	}
	return nil
}

// judge returns the fate of each run. The runs come oldest first.
func (keep Retention) judge(runs []stored[string, Run], now time.Time) ([]fate, error) {
	for _, id := range keep.Forget {
		if !slices.ContainsFunc(runs, func(r stored[string, Run]) bool { return r.id == id }) {
			return nil, fmt.Errorf("run %q is %w: `runner runs` lists the ids", id, ErrMissing)
		}
	}
	type pipeline struct{ name, origin string }
	newer, newerComplete := map[pipeline]int{}, map[pipeline]bool{}
	fates := make([]fate, len(runs))
	for i, file := range slices.Backward(runs) {
		r := file.record
		if fates[i] = released; slices.Contains(keep.Forget, file.id) {
			continue
		}
		if file.damage != nil {
			return nil, fmt.Errorf("%w; what that run needs is unknown, so nothing was removed: `runner verify --repair` sets it aside", file.damage)
		}
		p := pipeline{r.Pipeline, r.Origin}
		if keep.Applies == nil || !keep.Applies(r) || newer[p] < keep.Last ||
			keep.Last > 0 && r.Complete && !newerComplete[p] || keep.Within > 0 && now.Sub(r.Started) <= keep.Within {
			fates[i] = needed
		}
		newer[p]++
		newerComplete[p] = newerComplete[p] || r.Complete
	}
	return fates, nil
}
