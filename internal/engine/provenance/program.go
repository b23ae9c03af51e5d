package provenance

import (
	"runtime"
	"runtime/debug"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/sys/machine"
)

// release is set by the linker in a release build.
var release string

// Program is the build and the machine that did a run.
type Program struct {
	Version string `json:"version"`
	Go      string `json:"go"`
	OS      string `json:"os"`
	Arch    string `json:"arch"`
	CPU     string `json:"cpu"`
	// Kernels is the instruction set of the dense kernels, on which the last
	// digits of results depend.
	Kernels string `json:"kernels"`
	Cores   int    `json:"cores"`
}

// ThisProgram describes the running program.
func ThisProgram() Program {
	version := release
	if info, ok := debug.ReadBuildInfo(); version == "" && ok {
		version = info.Main.Version
	}
	if version == "" || version == "(devel)" {
		version = "devel"
	}
	return Program{version, runtime.Version(), runtime.GOOS, runtime.GOARCH, machine.CPU(), dense.Level(), runtime.GOMAXPROCS(0)}
}
