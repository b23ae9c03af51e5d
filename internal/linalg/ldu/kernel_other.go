//go:build !amd64 && !arm64

package ldu

func kernelFor(string) *kernel { return plainKernel }

func blendVectors(*blend, int, int) bool { return false }
