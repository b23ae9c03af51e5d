package textfile

import (
	"math"
	"slices"
)

// Fill is a number that seems to stand for "no value".
type Fill struct {
	Value float64
	// Sure is set if the number can hardly be anything else. It then deserves an
	// error, and otherwise a warning.
	Sure bool
}

// The fill values of loggers, GIS and groundwater models. Those of NetCDF, Surfer
// and single precision are rounded in many ways, so they match to 0.2 %.
var (
	negativeFills = []float64{-999, -999.25, -999.9, -999.99, -6999, -7999, -8888, -9999, -9999.9, -9999.99, -9999.999,
		-32767, -32768, -99999, -999999, -9999999, -2147483647, -2147483648, -1e20, -1e30, -2e30, -1e34}
	doubtfulFills = []float64{-99.9, -99.99, 999.9, 999.99, 6999, 7999, 9999, 9999.9, 9999.99, 32767, 65535, 99999, 999999, 1e20, 1e30, 1e35}
	hugeFills     = []float64{9.96921e36, 1.70141e38, 3.40282e38}
)

func asFill(v float64) (Fill, bool) {
	size := math.Abs(v)
	if !(size > 99) {
		return Fill{}, false
	}
	if size > 1e19 {
		same := func(fill float64) bool { return float32(fill) == float32(v) }
		sure := slices.ContainsFunc(negativeFills, same) ||
			slices.ContainsFunc(hugeFills, func(fill float64) bool { return math.Abs(size-fill) <= 2e-3*fill })
		return Fill{v, sure}, sure || slices.ContainsFunc(doubtfulFills, same)
	}
	// Single precision must not hide a -999.9.
	same := func(fill float64) bool { return v == fill || v == float64(float32(fill)) }
	if v < 0 && slices.ContainsFunc(negativeFills, same) {
		return Fill{v, true}, true
	}
	return Fill{v, false}, slices.ContainsFunc(doubtfulFills, same)
}

// Fills returns the distinct numbers among the values of one quantity that are
// customary fill values and also lie far from all the other values. So -9999 is
// one among temperatures, but not among coordinates from -20000 to 0. NaN is
// passed over.
func Fills(values []float64) []Fill {
	var fills []Fill
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range values {
		fill, found := asFill(v)
		if found && len(fills) < 64 && !slices.Contains(fills, fill) {
			fills = append(fills, fill)
		} else if !found && !math.IsNaN(v) {
			low, high = min(low, v), max(high, v)
		}
	}
	return slices.DeleteFunc(fills, func(f Fill) bool {
		if low > high {
			return !f.Sure
		}
		distance := max(low-f.Value, f.Value-high)
		apart := distance > 2*(high-low) && distance > math.Abs(f.Value)/2
		onlyNegative := f.Sure && f.Value < 0 && low >= 0
		return !apart && !onlyNegative
	})
}
