package unknown

import (
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/pde/spacetime"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// initial is the state at time 0.
var initial = fieldKind{schema.Initial, func(c stage.Config, _ string, _ setting.Value, choice *Choice) error {
	choice.Timing = spacetime.AtStart
	return needSteps(c, schema.Initial)
}}
