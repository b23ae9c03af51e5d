package artifacts

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
)

// damagedSuffix is added to the name of a run's record to set it aside.
const damagedSuffix = ".damaged"

// Tally counts files of the store.
type Tally struct {
	Runs    int   `json:"runs"`
	Nodes   int   `json:"nodes"`
	Objects int   `json:"objects"`
	Bytes   int64 `json:"bytes"`
}

// Fault is one finding of Verify.
type Fault struct {
	// File is relative to the store.
	File string `json:"file"`
	// Missing tells a file that is referred to and absent from a damaged one.
	Missing bool   `json:"missing"`
	Cause   string `json:"cause"`
	// Runs are the ids of the runs that need the file.
	Runs []string `json:"runs"`
}

// Verify reads every object and record, and follows every reference. It may run
// beside other processes. With repair it removes the damaged objects and node
// records, so that the next run computes them, and sets damaged run records
// aside; the Store may be ReadOnly even so.
func (s *Store) Verify(ctx context.Context, repair bool) (checked Tally, faults []Fault, err error) {
	if err := s.requireExisting(); err != nil {
		return checked, nil, err
	}
	inv, err := s.takeInventory(ctx, true)
	if err != nil {
		return checked, nil, err
	}
	v := verifier{store: s, present: map[string]bool{}, index: map[string]int{}}
	if s.formatDamage != nil {
		v.add(Fault{File: formatFile, Cause: s.formatDamage.Error()})
	}
	checked = Tally{Runs: len(inv.runs), Nodes: len(inv.nodes), Objects: len(inv.objects)}
	checked.Bytes = note(&v, inv.objects) + note(&v, inv.nodes) + note(&v, inv.runs)
	for _, n := range inv.nodes {
		for _, out := range n.record.Outputs {
			v.follow(ctx, n.Name, objectFile(out.Hash), fmt.Sprintf("it is the %s of a node of kind %s", out.Name, n.record.Kind), "")
		}
	}
	for _, r := range inv.runs {
		for _, k := range r.record.Nodes {
			v.follow(ctx, r.Name, nodeFile(k), "a run refers to it", r.id)
		}
		for _, h := range r.record.Objects {
			v.follow(ctx, r.Name, objectFile(h), "a run refers to it", r.id)
		}
	}
	if v.err == nil && repair {
		v.err = s.removeDamaged(ctx, v.faults)
	}
	return checked, v.faults, v.err
}

type verifier struct {
	store   *Store
	present map[string]bool
	faults  []Fault
	// index gives the position in faults for a file.
	index map[string]int
	err   error
}

func (v *verifier) add(f Fault) {
	f.Runs = []string{}
	v.index[f.File], v.faults = len(v.faults), append(v.faults, f)
}

func note[ID comparable, T any](v *verifier, files []stored[ID, T]) (bytes int64) {
	for _, file := range files {
		v.present[file.Name], bytes = true, bytes+file.Size
		if file.damage != nil {
			v.add(Fault{File: file.Name, Cause: file.damage.Error()})
		}
	}
	return bytes
}

// follow checks a reference. A collector removes what refers first, so a file is
// missing only if the referring one is still there afterwards.
func (v *verifier) follow(ctx context.Context, from, to, why, run string) {
	if _, known := v.index[to]; !known && !v.present[to] && !v.exists(ctx, to) && v.exists(ctx, from) {
		v.add(Fault{File: to, Missing: true, Cause: to + " is missing: " + why})
	}
	if i, ok := v.index[to]; ok && run != "" {
		if runs := v.faults[i].Runs; len(runs) == 0 || runs[len(runs)-1] != run {
			v.faults[i].Runs = append(runs, run)
		}
	}
}

func (v *verifier) exists(ctx context.Context, name string) bool {
	if v.err != nil {
		return false
	}
	_, err := v.store.files.Stat(ctx, name)
	if !errors.Is(err, fs.ErrNotExist) {
		v.err = err
	}
	return err == nil
}

func (s *Store) removeDamaged(ctx context.Context, faults []Fault) error {
	return inParallel(ctx, len(faults), func(ctx context.Context, i int) error {
		f := faults[i]
		if f.Missing {
			return nil
		}
		if f.File == formatFile {
			return s.writeFormat(ctx)
		}
		if _, isRun := idOfFile(f.File); isRun {
			return s.files.Move(ctx, f.File, f.File+damagedSuffix)
		}
		return s.files.Remove(ctx, f.File)
	})
}
