package machine

import "testing"

func TestSizes(t *testing.T) {
	for text, want := range map[string]int64{
		"512M": 512 << 20, "1.5GB": 3 << 29, "4 GiB": 4 << 30, "2t": 2 << 40,
		"": 0, "8": 0, "G": 0, "-1G": 0, "NaNG": 0, "1e30G": 0, "B": 0,
	} {
		if got, ok := ParseBytes(text); got != want || ok != (want > 0) {
			t.Errorf("%q gives %d and %v", text, got, ok)
		}
	}
	for bytes, want := range map[int64]string{12: "12 B", 3 << 29: "1.5 GiB", 1023 << 20: "0.999 GiB", 1<<63 - 1: "8 EiB"} {
		if got := FormatBytes(bytes); got != want {
			t.Errorf("%d is %s, want %s", bytes, got, want)
		}
	}
}

func TestSlackIsFixedForSmallHeapsAndAShareOfLargeOnes(t *testing.T) {
	for live, want := range map[uint64]int{0: 1200, 48 << 20: 100, 96 << 20: 50, 4 << 30: 15} {
		if got := gcPercent(live); got != want {
			t.Errorf("%d live bytes give GOGC=%d, want %d", live, got, want)
		}
	}
}
