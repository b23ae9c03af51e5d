package stage

import "encoding/json"

// plain lists the types of canonical settings.
type plain interface {
	int | float64 | string | bool | []int | []float64 | []string | [][]float64
}

// Set returns the canonical form of a setting, whose numbers are finite.
func Set[T plain](name string, value T) Setting {
	text, err := json.Marshal(value)
	if err != nil {
		panic("stage: setting " + name + ": " + err.Error())
	}
	return Setting{name, string(text)}
}
