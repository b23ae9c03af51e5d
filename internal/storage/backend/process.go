package backend

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"
)

// Process identifies a process among all that share a back end.
type Process struct {
	// Machine is equal for processes that can see each other's ids.
	Machine string
	PID     int
}

// Self returns this process.
var Self = sync.OnceValue(func() Process {
	// Containers may share a host name and still number their processes apart.
	host, _ := os.Hostname()
	boot, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	namespace, _ := os.Readlink("/proc/self/ns/pid")
	sum := sha256.Sum256(fmt.Appendf(nil, "%q %q %q", host, boot, namespace))
	return Process{hex.EncodeToString(sum[:8]), os.Getpid()}
})

// UniqueName returns a new name from which ProcessOf recovers this process.
func UniqueName() string {
	return fmt.Sprintf("%s-%d-%s", Self().Machine, Self().PID, strings.ToLower(rand.Text()[:12]))
}

// ProcessOf returns the process that made a name with UniqueName, or the zero
// Process for any other name.
func ProcessOf(name string) Process {
	fields := strings.Split(name, "-")
	if len(fields) != 3 || len(fields[0]) != 16 {
		return Process{}
	}
	pid, err := strconv.Atoi(fields[1])
	if err != nil || pid <= 0 {
		return Process{}
	}
	return Process{fields[0], pid}
}

// Gone reports whether the process is known to have ended, which can be told
// only on its own machine.
func (p Process) Gone() bool { return p.Machine == Self().Machine && !running(p.PID) }
