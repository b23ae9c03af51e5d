package machine

import (
	"os"
	"unsafe"

	"golang.org/x/sys/windows"
)

func systemMemory() int64 {
	// The layout of MEMORYSTATUSEX.
	var status struct {
		length, _ uint32
		physical  uint64
		_         [6]uint64
	}
	status.length = uint32(unsafe.Sizeof(status))
	call := windows.NewLazySystemDLL("kernel32.dll").NewProc("GlobalMemoryStatusEx")
	if ok, _, _ := call.Call(uintptr(unsafe.Pointer(&status))); ok == 0 {
		return 0
	}
	return int64(status.physical)
}

// CPU returns the processor's model, or "" if the system does not tell.
func CPU() string { return os.Getenv("PROCESSOR_IDENTIFIER") }
