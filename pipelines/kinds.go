package pipelines

import (
	"github.com/postcov/postcov/internal/stage"
)

// builtin lists the kinds of stage, one a line, in the order of the data's flow.
var builtin = []stage.Kind{}
