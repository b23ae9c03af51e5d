package sparse

// run computes as many of the columns that are left as one call can, and returns their number.
func (a *mulArgs) run(left int) int {
	switch {
	case left >= 8:
		mulNEON8(a)
		return 8
	case left >= 4:
		mulNEON4(a)
		return 4
	case left >= 2:
		mulNEON2(a)
		return 2
	}
	mulNEON1(a)
	return 1
}

//go:noescape
func mulNEON8(a *mulArgs)

//go:noescape
func mulNEON4(a *mulArgs)

//go:noescape
func mulNEON2(a *mulArgs)

//go:noescape
func mulNEON1(a *mulArgs)
