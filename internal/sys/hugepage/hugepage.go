// Package hugepage allocates large arrays on huge pages where the system grants
// them on request. The first touch of an array then costs one fault for each
// 2 MiB and not 512, which in a virtual machine can outweigh the arithmetic on it.
package hugepage

// size is the size of a huge page in bytes.
const size = 2 << 20

// Floats is make([]float64, n).
func Floats(n int) []float64 {
	data := make([]float64, n)
	if 8*n >= size {
		advise(data)
	}
	return data
}
