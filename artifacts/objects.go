package artifacts

import (
	"context"
	"crypto/sha256"
	"fmt"
	"sync"

	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/storage/backend"
)

type saving struct {
	sync.Mutex
	done bool
}

// Put stores an object durably. It does not trust a file that is there already,
// so it replaces a damaged one.
func (s *Store) Put(ctx context.Context, b *Blob) error {
	h := b.Hash()
	if err := s.pins.addObject(ctx, h); err != nil {
		return err
	}
	entry, _ := s.saved.LoadOrStore(h, &saving{})
	state := entry.(*saving)
	state.Lock()
	defer state.Unlock()
	if state.done {
		return nil
	}
	err := s.save(ctx, objectFile(h), b.parts)
	state.done = err == nil
	s.seen.Delete(h)
	return err
}

// wrote reports whether this Store has written an object, and not lost it since.
func (s *Store) wrote(h Hash) bool {
	entry, ok := s.saved.Load(h)
	if !ok {
		return false
	}
	state := entry.(*saving)
	state.Lock()
	defer state.Unlock()
	return state.done
}

// noteLoss makes the next Put of an object write it again.
func (s *Store) noteLoss(h Hash, err error) error {
	if err = missing(objectFile(h), err); lost(err) {
		s.saved.Delete(h)
		s.seen.Delete(h)
	}
	return err
}

// Get returns an object whose hash has been checked.
func (s *Store) Get(ctx context.Context, h Hash) ([]byte, error) {
	if err := s.pins.addObject(ctx, h); err != nil {
		return nil, err
	}
	if s.cache == nil {
		return s.read(ctx, h)
	}
	// A copy stands for one version of the file, so it never hides a later
	// change to the store.
	info, ok := s.seen.Load(h)
	if !ok {
		var err error
		if info, err = s.stat(ctx, h); err != nil {
			return nil, err
		}
	}
	file := info.(backend.Info)
	name := Hash(sha256.Sum256(fmt.Appendf(nil, "%s %s %s %d", s.Location(), h, file.Tag, file.Modified.Unix()))).String()
	if data, ok := s.cache.Get(name); ok && sha256.Sum256(data) == h {
		return data, nil
	}
	data, err := s.read(ctx, h)
	if err == nil {
		s.cache.Put(name, data)
	}
	return data, err
}

func (s *Store) read(ctx context.Context, h Hash) ([]byte, error) {
	data, err := backend.ReadAll(ctx, s.files, objectFile(h))
	if err == nil {
		err = s.compareHash(ctx, h, sha256.Sum256(data), int64(len(data)))
	}
	if err != nil {
		return nil, s.noteLoss(h, err)
	}
	return data, nil
}

// GetArrays returns an artifact that was stored in Arrow form.
func (s *Store) GetArrays(ctx context.Context, h Hash) (arrays.Set, error) {
	data, err := s.Get(ctx, h)
	if err != nil {
		return nil, err
	}
	set, err := DecodeArrow(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", objectFile(h), err)
	}
	return set, nil
}

// Stat returns the size of an object without reading it.
func (s *Store) Stat(ctx context.Context, h Hash) (size int64, err error) {
	info, err := s.stat(ctx, h)
	return info.Size, err
}

func (s *Store) stat(ctx context.Context, h Hash) (backend.Info, error) {
	if err := s.pins.addObject(ctx, h); err != nil {
		return backend.Info{}, err
	}
	info, err := s.files.Stat(ctx, objectFile(h))
	if err == nil && s.cache != nil {
		s.seen.Store(h, info)
	}
	return info, s.noteLoss(h, err)
}

// Check reads an object from the store itself and compares its hash, without
// holding it in memory.
func (s *Store) Check(ctx context.Context, h Hash) error {
	if err := s.pins.addObject(ctx, h); err != nil {
		return err
	}
	sum, size, err := backend.Sum(ctx, s.files, objectFile(h))
	if err == nil {
		err = s.compareHash(ctx, h, sum, size)
	}
	return s.noteLoss(h, err)
}

func (s *Store) compareHash(ctx context.Context, want, got Hash, size int64) error {
	if got != want {
		return s.misread(ctx, objectFile(want), size, "its content does not have that SHA-256")
	}
	return nil
}
