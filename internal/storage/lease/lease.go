// Package lease lets processes that share a back end announce themselves. A
// lease is a file that its holder writes again and again. It has lapsed when its
// holder is known to be gone, or when it has not been written for Lifetime by
// the back end's own clock.
package lease

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"path"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/postcov/postcov/internal/storage/backend"
)

const (
	// Lifetime is how long a lease lasts without being written.
	Lifetime = 5 * time.Minute
	renewal  = Lifetime / 10
	suffix   = ".lease"
)

// ErrLapsed says that a lease was not renewed in time, so that others may have
// taken its holder for dead.
var ErrLapsed = errors.New("the lease could not be renewed in time")

// Lease is a lease that this process holds.
type Lease struct {
	// Name is the file's name, which no other lease ever has.
	Name  string
	files backend.Backend
	stop  context.CancelFunc
	done  chan struct{}

	saving  sync.Mutex
	content []byte

	mu      sync.Mutex
	written time.Time
	lapsed  bool
}

// abandoned has the names of this process's leases that an outage kept it from
// removing. They would stand in its own way until they lapse.
var abandoned sync.Map

// Hold takes a lease of a kind, which is one word, in a folder.
func Hold(ctx context.Context, files backend.Backend, folder, kind string) (*Lease, error) {
	l := &Lease{Name: folder + "/" + kind + "." + backend.UniqueName() + suffix, files: files, done: make(chan struct{})}
	// An empty file fits on a full disk, but some S3 servers refuse one.
	if backend.IsS3(files.Location()) {
		l.content = []byte("{}\n")
	}
	if err := l.Write(ctx, nil); err != nil {
		abandoned.Store(l.Name, true) // the server may have written it even so
		return nil, err
	}
	ctx, l.stop = context.WithCancel(context.WithoutCancel(ctx))
	go func() {
		defer close(l.done)
		for Sleep(ctx, renewal) == nil {
			_ = l.Write(ctx, nil) // Err reports it if this keeps failing
		}
	}()
	return l, nil
}

// Write renews the lease, with new content unless that is nil.
func (l *Lease) Write(ctx context.Context, content []byte) error {
	l.saving.Lock()
	defer l.saving.Unlock()
	if content != nil {
		l.content = content
	}
	started := time.Now().Round(0) // the wall clock, which runs on while a machine sleeps
	if err := l.files.Save(ctx, l.Name, backend.Transient{Content: bytes.NewReader(l.content)}); err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lapsed, l.written = l.late(), started
	return nil
}

func (l *Lease) late() bool {
	return l.lapsed || !l.written.IsZero() && time.Since(l.written) > Lifetime/2
}

// Err returns ErrLapsed well before anyone else takes the lease for lapsed.
func (l *Lease) Err() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.late() {
		return ErrLapsed
	}
	return nil
}

// Release removes the lease.
func (l *Lease) Release() error {
	l.stop()
	<-l.done
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	err := l.files.Remove(ctx, l.Name)
	if err != nil {
		abandoned.Store(l.Name, true)
	}
	return err
}

// Other is somebody else's lease.
type Other struct {
	Name, Kind string
	Lapsed     bool
}

// Others lists the other leases in the folder, and returns the back end's time,
// which is that of this lease's last renewal. A listing that lacks this lease is
// out of date, and an error.
func (l *Lease) Others(ctx context.Context) (others []Other, now time.Time, err error) {
	files, err := backend.ListAll(ctx, l.files, path.Dir(l.Name))
	if err != nil {
		return nil, now, err
	}
	own := slices.IndexFunc(files, func(file backend.Info) bool { return file.Name == l.Name })
	if own < 0 {
		return nil, now, fmt.Errorf("the listing of %s lacks %s, which was just written: the server, and any cache before it, must list a file as soon as it has accepted it",
			l.files.Location(), l.Name)
	}
	now = files[own].Modified
	return l.judge(files, now), now, nil
}

// OthersOfKind lists the other leases of one kind. While there is none it takes
// one request with an empty answer, however many leases of other kinds there are.
func (l *Lease) OthersOfKind(ctx context.Context, kind string) ([]Other, error) {
	var files []backend.Info
	err := l.files.ListPrefix(ctx, path.Dir(l.Name)+"/"+kind+".", func(file backend.Info) error {
		files = append(files, file)
		return nil
	})
	if err != nil || len(files) == 0 {
		return nil, err
	}
	// If this lease was removed as lapsed, the others count as live until its renewal.
	own, err := l.files.Stat(ctx, l.Name)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	return l.judge(files, own.Modified), nil
}

func (l *Lease) judge(files []backend.Info, now time.Time) (others []Other) {
	for _, file := range files {
		if kind, holder, ok := Parse(file.Name); ok && file.Name != l.Name {
			_, givenUp := abandoned.Load(file.Name)
			others = append(others, Other{file.Name, kind, givenUp || holder.Gone() || now.Sub(file.Modified) > Lifetime})
		}
	}
	return others
}

// Parse reads the name of a lease.
func Parse(name string) (kind string, holder backend.Process, ok bool) {
	base, ok := strings.CutSuffix(path.Base(name), suffix)
	kind, unique, _ := strings.Cut(base, ".")
	holder = backend.ProcessOf(unique)
	return kind, holder, ok && holder.PID != 0
}

// HoldAlone waits until it holds the only live lease of its kind. Each contender
// writes its lease before it looks for others, so two never both succeed.
func HoldAlone(ctx context.Context, files backend.Backend, folder, kind string) (*Lease, error) {
	for pause := 20 * time.Millisecond; ; pause = min(2*pause, 5*time.Second) {
		l, err := Hold(ctx, files, folder, kind)
		if err != nil {
			return nil, err
		}
		others, _, err := l.Others(ctx)
		alone := true
		for _, other := range others {
			if other.Lapsed {
				err = errors.Join(err, files.Remove(ctx, other.Name))
			} else if other.Kind == kind {
				alone = false
			}
		}
		if alone && err == nil {
			return l, nil
		}
		if err = cmp.Or(err, l.Release()); err == nil {
			err = Sleep(ctx, pause+rand.N(pause))
		}
		if err != nil {
			return nil, err
		}
	}
}

// Sleep waits, unless the context ends first.
func Sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
