package words

import (
	"math"
	"strings"
	"testing"
)

func TestNumbersDoNotMislead(t *testing.T) {
	for got, want := range map[string]string{
		fallen(4e-9): "99.9999996 %", fallen(0.5): "50 %", atMost(0.09001): "9.1 %", atMost(0.999): "100 %", atMost(1e-12): "0.0001 %",
		Rounded(500123.456, 0.3): "500123.5", Rounded(-1e-17, 0.001): "0", significant(123456.7, 3): "123000", significant(2e-7, 3): "2e-7",
		plusMinus(2.95812e-3, 1.7e-5): "0.002958 ± 1.7e-5", measured(14.2349, 0.13): "14.23", chance(0.9999): "over 99.9 %", chance(0.9951): "99.5 %",
		sentence("the prior is tight"): "The prior is tight.", sentence("chi2 is 3."): "chi2 is 3.",
		roundedUp(1111, 3): "1120", chance(1e-9): "under 0.1 %", listed([]string{"a", "b", "c", "d"}, 2): "a, b and 2 more",
	} {
		if strings.ReplaceAll(got, nbsp, " ") != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// The quantiles at 99.9 % are from tables of the χ² distribution.
func TestExcessIsRareAtTheTrueQuantile(t *testing.T) {
	for n, quantile := range map[int]float64{5: 20.515, 30: 59.703, 100: 149.449} {
		if z := excess(quantile, n); !(math.Abs(z-rareExcess) <= 0.04) {
			t.Errorf("with %d readings the quantile is %g standard deviations out", n, z)
		}
	}
}
