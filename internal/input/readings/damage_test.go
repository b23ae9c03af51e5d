package readings

import (
	"math/rand/v2"
	"testing"

	"github.com/postcov/postcov/internal/input/textfile/faulttest"
)

// Files with their punctuation put in the wrong places reach more of the reader in
// a moment than changes of single bytes do.
func TestDamagedFilesGetWordedErrors(t *testing.T) {
	pieces := []string{"", `"`, `""`, "\n", "\n\n", "\r", ",", ";", "\t", " ", "|", "#", "%", "//", "1", "-", ":", "(", ")", "\xff", "TOA5", "5s\t5s\n", "A", "time"}
	all, random := samples(), rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		s := all[random.IntN(len(all))]
		if random.IntN(5) == 0 {
			s.data = all[random.IntN(len(all))].data
		}
		for range 1 + random.IntN(5) {
			from := random.IntN(len(s.data) + 1)
			to := min(len(s.data), from+[]int{0, 0, 1, 1, 3, 20, 999}[random.IntN(7)])
			s.data = s.data[:from] + pieces[random.IntN(len(pieces))] + s.data[to:]
		}
		_, _, err := s.load(t)
		faulttest.Worded(t, err)
		if t.Failed() {
			t.Fatalf("%q", s)
		}
	}
}
