package dense

import (
	"os"
	"slices"
)

// kernelLevel is a family of kernels, and an index into the architecture's
// levelNames. A processor that runs one level runs all lower ones.
type kernelLevel int

const levelGo kernelLevel = 0

var level = capLevel(supportedLevel(), os.Getenv("POSTCOV_KERNELS"))

// Level names the kernels in use: "avx512", "avx2", "neon" or "go". It is the best
// that the processor runs, or the one named by POSTCOV_KERNELS if that is lower.
// Results of different levels differ by rounding.
func Level() string { return levelNames[level] }

// Levels names the kernels in use and all lower ones, from "go" up.
func Levels() []string { return slices.Clone(levelNames[:level+1]) }

func capLevel(supported kernelLevel, name string) kernelLevel {
	for l := range supported {
		if levelNames[l] == name {
			return l
		}
	}
	return supported
}
