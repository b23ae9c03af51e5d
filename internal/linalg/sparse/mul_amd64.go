package sparse

// run computes as many of the columns that are left as one call can, and returns their number.
func (a *mulArgs) run(left int) int {
	switch {
	case level == "avx512" && left >= 8:
		a.vectors = min(4, left/8)
		mul512(a)
		return 8 * a.vectors
	case left >= 4:
		a.vectors = min(4, left/4)
		mul256(a)
		return 4 * a.vectors
	default:
		a.vectors = left
		mul64(a)
		return left
	}
}

//go:noescape
func mul512(a *mulArgs)

//go:noescape
func mul256(a *mulArgs)

//go:noescape
func mul64(a *mulArgs)
