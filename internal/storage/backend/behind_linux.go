package backend

import (
	"os"

	"golang.org/x/sys/unix"
)

// startWriting is a hint; the flush that follows reports any failure.
func startWriting(f *os.File, offset, length int64) {
	_ = unix.SyncFileRange(int(f.Fd()), offset, length, unix.SYNC_FILE_RANGE_WRITE)
}
