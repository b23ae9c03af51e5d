package hugepage

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

func advise(data []float64) {
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&data[0])), 8*len(data))
	toPage := -uintptr(unsafe.Pointer(&data[0])) % uintptr(os.Getpagesize())
	// If the kernel declines, the array works as well on small pages.
	_ = unix.Madvise(bytes[toPage:], unix.MADV_HUGEPAGE)
}
