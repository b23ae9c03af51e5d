package machine

import (
	"bufio"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

func systemMemory() int64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return 0
	}
	bytes := cgroupLimit(os.DirFS("/"), int64(info.Totalram)*int64(info.Unit))
	for _, resource := range []int{unix.RLIMIT_AS, unix.RLIMIT_DATA} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) == nil && limit.Cur < uint64(bytes) {
			bytes = int64(limit.Cur)
		}
	}
	return bytes
}

// CPU returns the processor's model, or "" if the system does not tell.
func CPU() string {
	file, err := os.Open("/proc/cpuinfo")
	if err != nil {
		return ""
	}
	defer file.Close()
	for lines := bufio.NewScanner(file); lines.Scan(); {
		name, value, _ := strings.Cut(lines.Text(), ":")
		if name = strings.TrimSpace(name); name == "model name" || name == "CPU part" {
			return strings.TrimSpace(value)
		}
	}
	return ""
}
