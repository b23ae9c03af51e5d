package report

import (
	"math"
	"strconv"
	"strings"
)

var tidy = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-")

// significant returns x to some significant digits.
func significant(x float64, digits int) string {
	text := strconv.FormatFloat(x, 'g', digits, 64)
	if v, _ := strconv.ParseFloat(text, 64); math.Abs(v) >= 1 && math.Abs(v) < 1e6 {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return tidy.Replace(text)
}

// rounded returns x to the decimal place of a positive resolution.
func rounded(x, resolution float64) string {
	unit := math.Pow10(int(math.Floor(math.Log10(resolution) + 1e-9)))
	return significant(math.Round(x/unit)*unit+0, 12)
}

// nbsp keeps a number with its unit.
const nbsp = "\u00a0"

// fallen returns in per cent how far a ratio lies below 1. It has three digits,
// and more near 100, so that it never claims that nothing is left.
func fallen(ratio float64) string {
	digits := 3
	if ratio > 0 && ratio < 0.01 {
		digits = min(int(-math.Log10(ratio))+2, 15)
	}
	return significant(100*(1-ratio), digits) + nbsp + "%"
}

// atMost returns a fraction in per cent, rounded up to two digits. It claims no
// less than a millionth, as the solver's tolerance also counts there.
func atMost(fraction float64) string {
	fraction = max(fraction, 1e-6)
	unit := math.Pow10(int(math.Floor(math.Log10(100*fraction))) - 1)
	return significant(math.Ceil(100*fraction/unit-1e-9)*unit, 3) + nbsp + "%"
}

// apart returns two numbers with enough digits to show their difference.
func apart(a, b float64) (string, string) {
	digits := 3
	if a != b {
		digits = min(max(int(math.Log10(max(math.Abs(a), math.Abs(b))/math.Abs(a-b)))+2, 3), 15)
	}
	return significant(a, digits), significant(b, digits)
}

// counted returns a number with a noun that takes s in the plural.
func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

// between returns a range, or one value if its ends read the same.
func between(lo, hi string) string {
	if lo == hi {
		return lo
	}
	return "between " + lo + " and " + hi
}
