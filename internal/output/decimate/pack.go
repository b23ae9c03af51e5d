package decimate

import (
	"encoding/binary"
	"math"
)

// A packed field is little-endian: three float64 (first, step, and 1 if the
// scale is logarithmic), then a uint16 code for each value. Code 0 is no value,
// code 1 is exactly zero, and code c ≥ 2 is first + (c−2)·step, or e to that
// power.
const (
	// HeaderBytes is the size of a packed field without its values.
	HeaderBytes = 24
	// ValueBytes is the size of a packed value.
	ValueBytes = 2

	zeroCode  = 1
	firstCode = 2
)

// Pack rounds values to 16 bits each, with an error of at most half a step.
// With relative set, and no value negative, the steps are even in the
// logarithm. Zeros stay exact, and NaN and ±Inf become no value.
func Pack(values []float64, relative bool) []byte {
	lo, hi := math.Inf(1), math.Inf(-1)
	for _, v := range values {
		if v != 0 && v-v == 0 {
			lo, hi = min(lo, v), max(hi, v)
		}
	}
	if lo > hi {
		lo, hi = 0, 0
	}
	logarithmic := 0.0
	if relative && lo > 0 {
		lo, hi, logarithmic = math.Log(lo), math.Log(hi), 1
	}
	step := (hi - lo) / (math.MaxUint16 - firstCode)
	out := make([]byte, HeaderBytes+ValueBytes*len(values))
	for i, v := range []float64{lo, step, logarithmic} {
		binary.LittleEndian.PutUint64(out[8*i:], math.Float64bits(v))
	}
	for i, v := range values {
		var code uint16
		switch {
		case v-v != 0:
		case v == 0:
			code = zeroCode
		case step == 0:
			code = firstCode
		default:
			if logarithmic == 1 {
				v = math.Log(v)
			}
			code = uint16(min((v-lo)/step+firstCode+0.5, math.MaxUint16))
		}
		binary.LittleEndian.PutUint16(out[HeaderBytes+ValueBytes*i:], code)
	}
	return out
}
