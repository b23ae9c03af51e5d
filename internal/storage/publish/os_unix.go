//go:build linux || darwin

package publish

import (
	"errors"
	"syscall"
)

// takeAccess gives a folder the mode of another, and reports whether their
// owners agree too.
func takeAccess(folder, model string) bool {
	var have, want syscall.Stat_t
	return syscall.Stat(folder, &have) == nil && syscall.Stat(model, &want) == nil &&
		have.Uid == want.Uid && have.Gid == want.Gid && syscall.Chmod(folder, uint32(want.Mode)&0o7777) == nil
}

func lacksLocks(err error) bool {
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.ENOLCK)
}
