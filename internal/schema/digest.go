package schema

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/postcov/postcov/internal/linalg/arrays"
)

// Digest returns a short text that stands for some arrays in a key.
func Digest(sets ...arrays.Set) string {
	hash := sha256.New()
	for _, a := range slices.Concat(sets...) {
		fmt.Fprintf(hash, "%q %d %v %d %q\n", a.Name, a.Type, a.Shape, a.Len(), a.Texts)
		// A hash takes any bytes, and slices of numbers always have an encoding.
		_ = binary.Write(hash, binary.LittleEndian, a.Float64s)
		_ = binary.Write(hash, binary.LittleEndian, a.Int32s)
		_ = binary.Write(hash, binary.LittleEndian, a.Int64s)
	}
	return hex.EncodeToString(hash.Sum(nil))
}
