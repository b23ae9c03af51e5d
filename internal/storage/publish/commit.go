package publish

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/postcov/postcov/internal/storage/lease"
)

// commit puts staged files in the place of the published ones.
func (p *Publisher) commit(staged []entry) error {
	old, err := readManifest(p.ctx, p.files)
	if err != nil {
		return err
	}
	intact, edited, err := survey(p.ctx, p.files, old.Files, staged)
	if err = errors.Join(err, p.site.held()); err != nil {
		return err
	}
	// From here on an interruption would do more harm than a short wait.
	ctx := context.WithoutCancel(p.ctx)
	for _, name := range edited {
		aside, err := setAside(ctx, p.files, name)
		if err != nil {
			return err
		}
		p.notes = append(p.notes, fmt.Sprintf("%s was changed after runner wrote it, and is kept as %s", name, aside))
	}
	if !p.pending {
		if done, err := p.site.exchange(ctx, old.Files, staged); done || err != nil {
			return err
		}
	}
	strays, err := strayTables(ctx, p.files, slices.Concat(old.Files, staged))
	if err != nil {
		return err
	}
	if !p.pending {
		p.notes = append(p.notes, strays...)
	}
	return p.replace(ctx, old.Files, staged, intact)
}

// replace changes the files one by one, but for those that are right as they are.
// Meanwhile the manifest lists both the old and the new.
func (p *Publisher) replace(ctx context.Context, old, staged []entry, intact map[entry]bool) error {
	both := slices.Concat(old, without(staged, setOf(old)))
	// The manifest takes the way of the results, so a server that refuses to write,
	// copy or delete does so while the old results are still whole.
	if err := writeManifest(ctx, p.files, stagedManifest, manifest{Files: both, Pending: staged}); err != nil {
		return err
	}
	if err := p.files.Move(ctx, stagedManifest, manifestFile); err != nil {
		return err
	}
	p.pending = true
	remove := func(e entry) error { return p.files.Remove(ctx, e.Path) }
	install := func(e entry) error { return p.files.Copy(ctx, e.staged(), e.Path) }
	oldMark, oldRest := splitMark(old)
	newMark, newRest := splitMark(staged)
	obsolete := slices.DeleteFunc(without(oldRest, setOf(staged)), func(e entry) bool { return !intact[e] })
	for _, step := range []func() error{
		func() error { return p.site.settle(stagedEntries(staged)) },
		func() error { return each(oldMark, remove) },
		func() error { return p.site.settle(oldMark) },
		func() error { return each(obsolete, remove) },
		func() error { return each(without(newRest, intact), install) },
		func() error { return p.site.settle(both) },
		func() error { return each(newMark, install) },
		func() error { return writeManifest(ctx, p.files, manifestFile, manifest{Files: staged}) },
	} {
		if err := p.persist(step); err != nil {
			return fmt.Errorf("%w; the new results are whole in %s/ there, and the next run puts them in place", err, stagingFolder)
		}
	}
	p.pending = false
	return nil
}

// persist repeats a step that may be repeated, since giving up leaves a gap in the
// results. It pauses as long as the first failure took: an outage that has used up
// a request's attempts gets another minute or so, and a refusal next to no time.
func (p *Publisher) persist(step func() error) error {
	const repeats, longestPause = 5, 10 * time.Second
	var pause time.Duration
	for attempt := 0; ; attempt++ {
		if err := p.site.held(); err != nil {
			return err
		}
		started := time.Now()
		err := step()
		if attempt == 0 {
			pause = min(time.Since(started), longestPause)
		}
		if err == nil || attempt == repeats || lease.Sleep(p.ctx, pause) != nil {
			return err
		}
	}
}

// finishPending completes a replacement that was interrupted, unless its staged
// files have been changed or removed since.
func (p *Publisher) finishPending() error {
	m, err := readManifest(p.ctx, p.files)
	if err != nil || len(m.Pending) == 0 {
		return err
	}
	err = each(m.Pending, func(e entry) error {
		digest, err := digestOf(p.ctx, p.files, e.staged())
		if err == nil && digest != e.SHA256 {
			return fs.ErrNotExist
		}
		return err
	})
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err == nil {
		p.pending = true
		err = p.commit(m.Pending)
	}
	if err != nil {
		return fmt.Errorf("finish the results of an earlier run (deleting %s/ gives them up): %w", stagingFolder, err)
	}
	return nil
}

// stagedEntries returns the files under their staged names.
func stagedEntries(files []entry) (staged []entry) {
	for _, e := range files {
		staged = append(staged, entry{e.staged(), e.SHA256})
	}
	return staged
}

func setOf(files []entry) map[entry]bool {
	set := map[entry]bool{}
	for _, e := range files {
		set[e] = true
	}
	return set
}

func without(files []entry, unwanted map[entry]bool) []entry {
	return slices.DeleteFunc(slices.Clone(files), func(e entry) bool { return unwanted[e] })
}

func splitMark(files []entry) (mark, rest []entry) {
	for _, e := range files {
		if e.Path == markFile {
			mark = append(mark, e)
		} else {
			rest = append(rest, e)
		}
	}
	return mark, rest
}
