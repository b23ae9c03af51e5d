package ldu

import (
	"slices"
	"sync"
	"unsafe"

	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/sys/hugepage"
)

// buffer is scratch memory that grows on demand.
type buffer []float64

// matrix returns a matrix with arbitrary entries that begins on a cache line.
// It takes the place of the one before.
func (b *buffer) matrix(rows, cols int) dense.Matrix {
	const line = 8
	if len(*b) < rows*cols {
		data := hugepage.Floats(rows*cols + line)
		*b = data[-uintptr(unsafe.Pointer(&data[0]))/8%line:]
	}
	return dense.Of(rows, cols, *b)
}

// spares keeps values for reuse. Unlike a sync.Pool it never holds more than
// were in use at once, which matters for large ones.
type spares[T any] struct {
	mu   sync.Mutex
	free []*T
}

func (s *spares[T]) get() *T {
	s.mu.Lock()
	defer s.mu.Unlock()
	last := len(s.free) - 1
	if last < 0 {
		return new(T)
	}
	v := s.free[last]
	s.free = s.free[:last]
	return v
}

func (s *spares[T]) put(v *T) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.free = append(s.free, v)
}

// front is a dense square matrix and, for dual numbers, its derivative.
type front struct {
	value, slope dense.Matrix
	memory       []float64
}

// heap hands out fronts, and reuses the memory of those that are released.
type heap struct {
	mu   sync.Mutex
	free [][]float64 // by ascending length
}

func (h *heap) search(length int) int {
	i, _ := slices.BinarySearchFunc(h.free, length, func(m []float64, length int) int { return len(m) - length })
	return i
}

// front returns a front with arbitrary entries.
func (h *heap) front(size int, dual bool) front {
	// An odd number of cache lines in a row spreads a column over the cache.
	stride := size
	if size > 64 {
		stride = (ceilDiv(size, 8) | 1) * 8
	}
	length := size * stride
	if dual {
		length *= 2
	}
	var f front
	h.mu.Lock()
	if i := h.search(length); i < len(h.free) {
		f.memory = h.free[i]
		h.free = slices.Delete(h.free, i, i+1)
	}
	h.mu.Unlock()
	if f.memory == nil {
		f.memory = hugepage.Floats(length + length/8)
	}
	f.value = dense.Matrix{Rows: size, Cols: size, Stride: stride, Data: f.memory}
	if dual {
		f.slope = f.value
		f.slope.Data = f.memory[size*stride:]
	}
	return f
}

func (h *heap) release(f front) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.free = slices.Insert(h.free, h.search(len(f.memory)), f.memory)
}
