//go:build !amd64

package sparse

import "github.com/postcov/postcov/internal/linalg/dense"

func (*Single) vectors([]int32, float32, dense.Matrix, dense.Matrix) bool { return false }
