package textfile

import (
	"math"
	"strconv"
	"strings"

	"github.com/postcov/postcov/internal/setting"
)

// Number parses a finite decimal number. The exponent may have Fortran's D, or
// no letter at all if it has three digits, as in 0.577-104.
func Number(text string) (value float64, ok bool) {
	for i := range len(text) {
		switch c := text[i]; {
		case c >= '0' && c <= '9', c == '.', c == '-', c == '+', c == 'e', c == 'E':
		case c == 'd', c == 'D':
			text = text[:i] + "e" + text[i+1:]
			if strings.ContainsAny(text, "dD") {
				return 0, false
			}
		default:
			return 0, false
		}
	}
	value, err := strconv.ParseFloat(text, 64)
	if sign := len(text) - 4; err != nil && sign > 1 && (text[sign] == '-' || text[sign] == '+') && text[sign+1] != '0' && strings.Contains(text[:min(3, sign)], ".") {
		value, err = strconv.ParseFloat(text[:sign]+"e"+text[sign:], 64)
	}
	return value, err == nil && !math.IsInf(value, 0)
}

// Quote returns the start of a user's text in quotes, for a message.
func Quote(text string) string { return strconv.Quote(setting.Shorten(text, 60)) }
