// Package machine tells what the process may use, and keeps its heap in bounds.
package machine

import (
	"fmt"
	"strconv"
	"strings"
)

// assumedMemory stands in where the system does not tell.
const assumedMemory = 16 << 30

// Memory returns the bytes that the process may use: the physical memory, or
// less if a control group or a resource limit says so.
func Memory() int64 {
	if bytes := systemMemory(); bytes > 0 {
		return bytes
	}
	return assumedMemory
}

// FormatBytes returns a size such as "1.5 GiB".
func FormatBytes(bytes int64) string {
	size, unit := float64(bytes), 0
	for ; size >= 1000 && unit < 6; unit++ {
		size /= 1024
	}
	return fmt.Sprintf("%.3g %s", size, [...]string{"B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"}[unit])
}

// ParseBytes reads a positive size such as 512M, 1.5GB or 4GiB. A unit is
// required, and all are powers of 1024.
func ParseBytes(text string) (int64, bool) {
	text = strings.TrimSuffix(strings.TrimSuffix(strings.ToUpper(strings.TrimSpace(text)), "B"), "I")
	if text == "" {
		return 0, false
	}
	unit := strings.IndexByte("KMGT", text[len(text)-1])
	size, err := strconv.ParseFloat(strings.TrimSpace(text[:len(text)-1]), 64)
	size *= float64(int64(1) << (10 * (unit + 1)))
	if unit < 0 || err != nil || !(size >= 1 && size < 1<<60) {
		return 0, false
	}
	return int64(size), true
}
