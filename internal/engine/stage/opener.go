package stage

import (
	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/setting"
)

// Opener returns Open as the readers of tables and fields take it.
func (c Config) Opener() table.Opener {
	return func(role string, path setting.Value) (string, []byte, error) {
		f, err := c.Open(role, path)
		return f.Name, f.Data, err
	}
}
