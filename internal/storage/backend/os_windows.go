package backend

import (
	"errors"
	"os"
	"time"

	"golang.org/x/sys/windows"
)

func running(pid int) bool {
	h, err := windows.OpenProcess(windows.SYNCHRONIZE, false, uint32(pid))
	if err != nil {
		return !errors.Is(err, windows.ERROR_INVALID_PARAMETER)
	}
	defer windows.CloseHandle(h)
	event, err := windows.WaitForSingleObject(h, 0)
	return err != nil || event != windows.WAIT_OBJECT_0
}

// SyncFolder does nothing: Windows cannot flush a folder, and journals renames.
func SyncFolder(string) error { return nil }

func syncFile(f *os.File) error { return f.Sync() }

// rename waits for readers, since Windows does not replace an open file.
func rename(from, to string) error {
	for wait := time.Millisecond; ; wait *= 2 {
		err := os.Rename(from, to)
		busy := errors.Is(err, windows.ERROR_ACCESS_DENIED) || errors.Is(err, windows.ERROR_SHARING_VIOLATION)
		if !busy || wait > 4*time.Second {
			return err
		}
		time.Sleep(wait)
	}
}
