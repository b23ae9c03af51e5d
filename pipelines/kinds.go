package pipelines

import (
	"github.com/postcov/postcov/internal/stage"
	"github.com/postcov/postcov/stages/assemble"
	"github.com/postcov/postcov/stages/report"
)

// builtin lists the kinds of stage, one a line, in the order of the data's flow.
var builtin = []stage.Kind{
	assemble.Kind,
	report.Kind,
}
