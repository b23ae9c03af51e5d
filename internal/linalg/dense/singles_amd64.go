package dense

// roundVectors converts the whole vectors at the start, and returns how many numbers they hold.
func roundVectors(to []float32, from []float64) int {
	if level == levelGo {
		return 0
	}
	n := len(from) &^ 3
	roundAVX2(to[:n], from[:n])
	return n
}

func widenVectors(from []float32, to []float64) int {
	if level == levelGo {
		return 0
	}
	n := len(from) &^ 3
	widenAVX2(from[:n], to[:n])
	return n
}

//go:noescape
func roundAVX2(to []float32, from []float64)

//go:noescape
func widenAVX2(from []float32, to []float64)
