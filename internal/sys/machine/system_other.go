//go:build !linux && !darwin && !windows

package machine

func systemMemory() int64 { return 0 }

// CPU returns "", as this system does not tell the processor's model.
func CPU() string { return "" }
