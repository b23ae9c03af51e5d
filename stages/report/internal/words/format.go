package words

import (
	"math"
	"slices"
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

// Rounded returns x to the decimal place of a positive resolution.
func Rounded(x, resolution float64) string {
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

// atMost returns a fraction in per cent, Rounded up to two digits. It claims no
// less than a millionth, as the solver's tolerance also counts there.
func atMost(fraction float64) string {
	return roundedUp(100*max(fraction, 1e-6), 2) + nbsp + "%"
}

// roundedUp returns an upper bound to some significant digits.
func roundedUp(x float64, digits int) string {
	if x <= 0 {
		return "0"
	}
	unit := math.Pow10(int(math.Floor(math.Log10(x))) + 1 - digits)
	return significant(math.Ceil(x/unit-1e-9)*unit, digits+1)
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

// quoted returns a user's name for running text.
func quoted(name string) string { return "“" + name + "”" }

// listed joins some items as in "a, b and c", and counts those beyond the limit.
func listed(items []string, limit int) string {
	if len(items) > limit {
		items = append(slices.Clip(items[:limit]), strconv.Itoa(len(items)-limit)+" more")
	}
	if last := len(items) - 1; last > 0 {
		return strings.Join(items[:last], ", ") + " and " + items[last]
	}
	return strings.Join(items, "")
}

// measured returns x to the second digit of its uncertainty, or to four digits
// if that is unknown.
func measured(x, uncertainty float64) string {
	if !(uncertainty > 1e-12*math.Abs(x)) || math.IsInf(uncertainty, 0) {
		return significant(x, 4)
	}
	return Rounded(x, uncertainty/10)
}

// plusMinus returns a value with its uncertainty.
func plusMinus(x, uncertainty float64) string {
	return measured(x, uncertainty) + nbsp + "±" + nbsp + significant(uncertainty, 2)
}

// chance returns a probability in per cent. It claims no certainty, since the
// tails of the posterior are the first thing that a wrong model spoils.
func chance(p float64) string {
	switch {
	case p < 0.001:
		return "under 0.1" + nbsp + "%"
	case p > 0.999:
		return "over 99.9" + nbsp + "%"
	case p > 0.99:
		return significant(100*p, 3) + nbsp + "%"
	}
	return significant(100*p, 2) + nbsp + "%"
}

// sentence gives a text a full stop, and a capital unless it starts with a name such as chi2 or noise_std.
func sentence(text string) string {
	text = strings.TrimSuffix(strings.TrimSpace(text), ".") + "."
	first, _, _ := strings.Cut(text, " ")
	if strings.Trim(first, "abcdefghijklmnopqrstuvwxyz") != "" {
		return text
	}
	return strings.ToUpper(text[:1]) + text[1:]
}
