package pipelines

import (
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/stages/assemble"
	"github.com/postcov/postcov/stages/design"
	"github.com/postcov/postcov/stages/eig"
	"github.com/postcov/postcov/stages/estimate"
	"github.com/postcov/postcov/stages/predict"
	"github.com/postcov/postcov/stages/report"
	"github.com/postcov/postcov/stages/simulate"
	"github.com/postcov/postcov/stages/solve"
	"github.com/postcov/postcov/stages/variance"
)

// builtin lists the kinds of stage, one a line, in the order of the data's flow.
var builtin = []stage.Kind{
	assemble.Kind,
	solve.Kind,
	simulate.Kind,
	eig.Kind,
	variance.Kind,
	estimate.Kind,
	predict.Kind,
	design.Kind,
	design.AverageKind,
	report.Kind,
}
