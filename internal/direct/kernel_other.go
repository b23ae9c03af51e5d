//go:build !amd64

package direct

func kernelFor(string) *kernel { return plainKernel }

func blendVectors(*blend, int, int) bool { return false }
