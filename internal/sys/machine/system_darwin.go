package machine

import "golang.org/x/sys/unix"

func systemMemory() int64 {
	bytes, _ := unix.SysctlUint64("hw.memsize") // 0 means unknown
	return int64(bytes)
}

// CPU returns the processor's model, or "" if the system does not tell.
func CPU() string {
	model, _ := unix.Sysctl("machdep.cpu.brand_string")
	return model
}
