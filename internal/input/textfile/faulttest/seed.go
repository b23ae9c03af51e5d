package faulttest

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// Seed adds a sample to a fuzz target's corpus, with damaged copies that are the same
// in every run. So plain go test makes a quick pass of fuzzing, which cannot flake.
func Seed[Data string | []byte](f *testing.F, sample Data) {
	const copies = 12
	f.Add(sample)
	rng := rand.New(rand.NewPCG(uint64(len(sample)), 1))
	for range min(copies, len(sample)) {
		data := slices.Clone([]byte(sample))
		at := rng.IntN(len(data))
		end := min(len(data), at+1+rng.IntN(8))
		switch rng.IntN(5) {
		case 0:
			data = data[:at]
		case 1:
			data = slices.Delete(data, at, end)
		case 2:
			data = slices.Insert(data, rng.IntN(len(data)), slices.Clone(data[at:end])...)
		case 3:
			data[at] ^= 1 << rng.IntN(8)
		default:
			data = slices.Insert(data, at, []byte([]string{"-", "99999999999", "e999", "\n", `"`, "\x00"}[rng.IntN(6)])...)
		}
		f.Add(Data(data))
	}
}
