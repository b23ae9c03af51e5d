package sparse

import "errors"

// Check reports whether a is well formed. The products rely on that without
// checking, so a matrix that was read from outside has to pass it first.
func (a *CSR) Check() error {
	if len(a.Val) != len(a.Idx) {
		return errors.New("the numbers of values and of indices differ")
	}
	return a.CheckPattern()
}

// CheckPattern is Check without regard to the values.
func (a *CSR) CheckPattern() error {
	if a.Rows < 0 || a.Cols < 0 || len(a.Ptr) != a.Rows+1 || a.Ptr[0] != 0 || int(a.Ptr[a.Rows]) != len(a.Idx) {
		return errors.New("the row pointers do not fit the matrix")
	}
	for i := range a.Rows {
		if a.Ptr[i] > a.Ptr[i+1] || int(a.Ptr[i+1]) > len(a.Idx) {
			return errors.New("the row pointers do not ascend")
		}
		previous := int32(-1)
		for _, j := range a.Idx[a.Ptr[i]:a.Ptr[i+1]] {
			if j <= previous || int(j) >= a.Cols {
				return errors.New("a row's indices do not ascend within the matrix")
			}
			previous = j
		}
	}
	return nil
}
