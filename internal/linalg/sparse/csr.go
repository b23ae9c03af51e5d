// Package sparse holds sparse matrices and their products with blocks of vectors.
package sparse

// CSR is a matrix in compressed sparse rows. Row i has the values
// Val[Ptr[i]:Ptr[i+1]] in the columns Idx[Ptr[i]:Ptr[i+1]], which ascend.
// Matrices may share Ptr and Idx, so neither is changed once built.
type CSR struct {
	Rows, Cols int
	Ptr, Idx   []int32
	Val        []float64
}
