//go:build !amd64

package dense

func roundVectors([]float32, []float64) int { return 0 }

func widenVectors([]float32, []float64) int { return 0 }
