package publish

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/postcov/postcov/internal/storage/backend"
	"github.com/postcov/postcov/internal/storage/lease"
)

const leaseFolder = hidden + "leases"

// bucket is a site on S3.
type bucket struct {
	files backend.Backend
	lease *lease.Lease
}

func lockBucket(ctx context.Context, files backend.Backend) (site, error) {
	l, err := lease.HoldAlone(ctx, files, leaseFolder, "publish")
	return bucket{files, l}, err
}

// stage goes through a local file, since an upload that is to be retried must
// be able to read its content again.
func (b bucket) stage(ctx context.Context, name string, write func(io.Writer) error) error {
	spool, err := os.CreateTemp("", "postcov-")
	if err != nil {
		return err
	}
	// Where an open file can be removed, not even a kill leaves it behind.
	if os.Remove(spool.Name()) != nil {
		defer os.Remove(spool.Name())
	}
	defer spool.Close()
	if err := write(spool); err != nil {
		return err
	}
	size, err := spool.Seek(0, io.SeekCurrent)
	if err != nil {
		return err
	}
	return b.files.Save(ctx, name, io.NewSectionReader(spool, 0, size))
}

func (b bucket) exchange(context.Context, []entry, []entry) (bool, error) { return false, nil }
func (b bucket) settle([]entry) error                                     { return nil }
func (b bucket) held() error                                              { return b.lease.Err() }
func (b bucket) unlock() error                                            { return b.lease.Release() }

func (b bucket) clear(ctx context.Context) error {
	// Not every key may list uploads, and nobody reads an unfinished one.
	_ = b.files.Leftovers(ctx, stagingFolder, func(l backend.Leftover) error { return l.Discard(ctx) })
	staged, err := backend.ListAll(ctx, b.files, stagingFolder)
	return errors.Join(err, each(staged, func(file backend.Info) error { return b.files.Remove(ctx, file.Name) }))
}
