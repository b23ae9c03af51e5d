package stage

import (
	"fmt"

	"github.com/postcov/postcov/internal/linalg/arrays"
)

// Read loads an artifact and decodes it.
func Read[T any](from Loader, name string, decode func(*arrays.Reader) T) (value T, err error) {
	set, err := from.Load(name)
	if err != nil {
		return value, err
	}
	r := arrays.Reader{Set: set}
	value = decode(&r)
	if r.Err() != nil {
		return value, fmt.Errorf("artifact %s: %w", name, r.Err())
	}
	return value, nil
}
