package ldu

import (
	"errors"

	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/sparse"
)

// Arrays returns the stored form that the package's comment describes. It
// shares the factor's memory.
func (f *Factor) Arrays() arrays.Set {
	s := f.symbolic
	set := arrays.Set{
		arrays.Int32s("order", s.order...),
		arrays.Int32s("front_start", s.start...),
		arrays.Int32s("border_start", s.borders.ptr...),
		arrays.Int32s("border", s.borders.idx...),
		arrays.Floats("inverse", f.lower.diagonal...),
		arrays.Floats("lower", f.lower.coupling...),
		arrays.Floats("condition", f.condition),
		arrays.Int64s("refinements", int64(f.refinements)),
	}
	if !f.definite {
		set = append(set, arrays.Floats("inverse_t", f.upper.diagonal...), arrays.Floats("upper", f.upper.coupling...))
	}
	if f.refinements > 0 {
		set = append(set, arrays.Int32s("matrix_ptr", f.a.Ptr...), arrays.Int32s("matrix_idx", f.a.Idx...), arrays.Floats("matrix_val", f.a.Val...))
	}
	return set
}

// ReadFactor is the inverse of Arrays, and shares the arrays' memory. It checks
// every index and length. After a fault, which r records, it returns nil.
func ReadFactor(r *arrays.Reader) *Factor {
	s := &Symbolic{order: r.Int32s("order"), start: r.Int32s("front_start"), borders: graph{r.Int32s("border_start"), r.Int32s("border")}}
	f := &Factor{
		symbolic: s, definite: !r.Has("upper") && !r.Has("inverse_t"),
		lower:     blocks{diagonal: r.Floats("inverse"), coupling: r.Floats("lower")},
		condition: r.Float("condition"), refinements: r.Int("refinements"),
	}
	if f.upper = f.lower; !f.definite {
		f.upper = blocks{diagonal: r.Floats("inverse_t"), coupling: r.Floats("upper")}
	}
	if f.refinements > 0 {
		f.a = &sparse.CSR{Rows: f.Size(), Cols: f.Size(), Ptr: r.Int32s("matrix_ptr"), Idx: r.Int32s("matrix_idx"), Val: r.Floats("matrix_val")}
	}
	if r.Err() != nil {
		return nil
	}
	if err := f.restore(); err != nil {
		r.Failf("the stored factor is damaged: %w", err)
		return nil
	}
	return f
}

// restore checks what was read, and derives the rest.
func (f *Factor) restore() error {
	s := f.symbolic
	if err := s.check(); err != nil {
		return err
	}
	if err := s.derive(); err != nil {
		return err
	}
	for _, b := range []blocks{f.lower, f.upper} {
		if (offset{len(b.diagonal), len(b.coupling)}) != s.offsets[s.fronts()] {
			return errors.New("the blocks do not fit the fronts")
		}
	}
	if f.refinements < 0 || f.refinements > maxRefinements {
		return errors.New("the number of refinements is out of range")
	}
	if f.refinements > 0 {
		if err := f.a.Check(); err != nil {
			return err
		}
		if f.transposed = f.a; !f.definite {
			f.transposed = f.a.Transpose()
		}
	}
	return nil
}

// check makes sure that derive can rely on the indices.
func (s *Symbolic) check() error {
	n := len(s.order)
	seen := make([]bool, n)
	for _, row := range s.order {
		if row < 0 || int(row) >= n || seen[row] {
			return errors.New("the order is no permutation")
		}
		seen[row] = true
	}
	if len(s.start) == 0 || s.start[0] != 0 || int(s.start[s.fronts()]) != n {
		return errors.New("the fronts do not cover the unknowns")
	}
	borders := sparse.CSR{Rows: s.fronts(), Cols: n, Ptr: s.borders.ptr, Idx: s.borders.idx}
	if err := borders.CheckPattern(); err != nil {
		return err
	}
	for f := range int32(s.fronts()) {
		if border := s.borders.neighbours(f); s.start[f] >= s.start[f+1] || len(border) > 0 && border[0] < s.start[f+1] {
			return errors.New("a front is empty or overlaps its border")
		}
	}
	return nil
}
