package unknown

import (
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// source is a source in space and time, which is constant across each step.
var source = fieldKind{schema.Source, func(c stage.Config, role string, prior setting.Value, choice *Choice) error {
	if err := needSteps(c, schema.Source); err != nil {
		return err
	}
	return choice.inTime(c.Problem, role, prior)
}}
