// Package assemble is the stage that turns a site, or the user's own matrices,
// into what depends on neither ν nor nt: the matrices, the known data, the loads
// of unknown rates, and what the sensors see.
package assemble

import (
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ordering"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
	"github.com/postcov/postcov/stages/internal/places"
)

// The limits keep every index within 32 bits.
const (
	maxNodes   = 50_000_000
	maxSensors = places.Most
	maxEntries = 1<<31 - 1
)

// Lengths and speeds leave room for their cubes and products.
var (
	coordinate = setting.Number{Min: -1e50, Max: 1e50}
	length     = setting.Number{Min: 1e-50, Max: 1e50}
)

func perAxis(of setting.Spec) setting.List { return setting.List{Of: of, Min: 1, Max: 3} }

// Kind is the assemble stage.
var Kind = stage.Kind{
	Name:    "assemble",
	Doc:     "Builds the finite element matrices and the observation operator from a mesh, its physics and sensors, or reads them from files.",
	Version: 2,
	Settings: slices.Concat(setting.Map{
		{Name: "mesh", Doc: "The domain: a built-in grid or a mesh file. With matrices it is optional, and only drawn on.", Spec: meshSpec},
	}, mediumSpec, boundarySpec, knownSpec, setting.Map{
		periodsSetting,
		{Name: "emitters", Doc: "Where unknown rates are released: points, lines or boxes.", Spec: emittersSpec, Default: "none"},
		{Name: "sensors", Doc: "What is observed: all of the domain, or points, lines or boxes.", Spec: sensorsSpec, Default: "all"},
		{Name: "matrices", Doc: "Matrix Market files of E ∂y/∂t + ν S y = E f, observed as B y, in place of the coefficients, boundaries and sensors.", Spec: setting.Map{
			{Name: "mass", Doc: "E, with a row and a column for each node.", Spec: setting.Text{}, Required: true},
			{Name: "stiffness", Doc: "S, of the same size as E.", Spec: setting.Text{}, Required: true},
			{Name: "observation", Doc: "B, with a row for each sensor and a column for each node.", Spec: setting.Text{}, Required: true},
		}},
	}),
	Refine: halveCells,
	Independent: stage.Independence{
		Artifacts: []string{schema.DomainName, schema.MatricesName},
		Settings:  []string{"sensors", "emitters", "source", "initial"},
	},
	Configure: func(c stage.Config) (stage.Task, error) {
		if c.Settings.Get("matrices").Given() {
			return configureOwn(c)
		}
		return configureElements(c)
	},
}

// eliminationOrder returns a fill-reducing order of a graph, new → old. The
// store keeps it for every stage that has the same graph and coordinates.
func eliminationOrder(env stage.Env, ptr, idx []int32, coords dense.Matrix) ([]int32, error) {
	graph := arrays.Set{arrays.Int32s("ptr", ptr...), arrays.Int32s("idx", idx...), arrays.Matrix("coords", coords)}
	set, err := env.Memo("ordering/1", graph, func() (arrays.Set, error) {
		return arrays.Set{arrays.Int32s("order", ordering.NestedDissection(ptr, idx, coords)...)}, nil
	})
	if err != nil {
		return nil, err
	}
	r := arrays.Reader{Set: set}
	order := r.Int32s("order")
	return order, r.Err()
}
