package dense

import "os"

// kernelLevel is a family of kernels. A processor that runs one level runs
// all lower ones.
type kernelLevel int

const (
	levelGo kernelLevel = iota
	levelAVX2
	levelAVX512
)

var levelNames = [...]string{"go", "avx2", "avx512"}

var level = capLevel(supportedLevel(), os.Getenv("POSTCOV_KERNELS"))

// Level names the kernels in use: "avx512", "avx2" or "go". It is the best
// that the processor runs, or the one named by POSTCOV_KERNELS if that is lower.
// Results of different levels differ by rounding.
func Level() string { return levelNames[level] }

func capLevel(supported kernelLevel, name string) kernelLevel {
	for l := range supported {
		if levelNames[l] == name {
			return l
		}
	}
	return supported
}
