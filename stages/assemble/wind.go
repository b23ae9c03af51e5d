package assemble

import (
	"math"
	"slices"
	"weak"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/table"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/pde/mesh"
	"github.com/postcov/postcov/internal/setting"
)

// wind is constant, or given at the nodes, or absent if it is zero everywhere.
type wind struct {
	constant []float64
	field    dense.Matrix
	warnings []string
}

// meshKey tells meshes apart without keeping them in memory.
type meshKey struct {
	file weak.Pointer[meshFile]
	grid [3]int
	size mesh.Point
}

var windFiles fileCache[meshKey, wind]

func readWind(c stage.Config, g geometry) (wind, error) {
	v := c.Settings.Get("wind")
	if v.Form == setting.IsMap {
		f, err := c.Open("wind", v.Get("file"))
		if err != nil {
			return wind{}, err
		}
		key := meshKey{file: weak.Make(g.file), size: g.bounds.Hi}
		copy(key.grid[:], g.grid)
		return windFiles.get(f, key, func() (wind, error) { return readWindFile(f, g) })
	}
	if v.Form == setting.IsList && len(v.Items) != g.dim {
		return wind{}, v.Errorf("wind has %s but the mesh is %d-D; give one for each axis", plural(len(v.Items), "number"), g.dim)
	}
	if constant := v.Floats(); slices.ContainsFunc(constant, nonzero) {
		return wind{constant: withoutNegativeZeros(constant)}, nil
	}
	return wind{}, nil
}

func nonzero(v float64) bool { return v != 0 }

func withoutNegativeZeros(values []float64) []float64 {
	for i, v := range values {
		if v == 0 {
			values[i] = 0
		}
	}
	return values
}

func (w wind) blows() bool { return w.constant != nil || w.field.Rows > 0 }

func (w wind) setting() stage.Setting {
	switch {
	case w.constant != nil:
		return stage.Set("wind", w.constant)
	case w.blows():
		return stage.Set("wind", "file")
	}
	return stage.Set("wind", "none")
}

// atNodes returns a row for each node, or none if there is no wind.
func (w wind) atNodes(nodes int) dense.Matrix {
	if w.constant == nil {
		return w.field
	}
	return dense.Of(nodes, len(w.constant), slices.Repeat(w.constant, nodes))
}

func readWindFile(f stage.File, g geometry) (w wind, err error) {
	t, err := table.Read(f.Name, f.Data, append(vectorColumns("", g.dim), vectorColumns("w", g.dim)...)...)
	if err != nil {
		return w, err
	}
	at, _, err := readVectors(t, 0, g.dim, "", "wind")
	if err != nil {
		return w, err
	}
	values, warnings, err := readVectors(t, 3, g.dim, "w", "wind")
	if err != nil {
		return w, err
	}
	if g.file == nil && t.Len() < g.nodes/2 {
		return w, setting.Pos{File: f.Name}.Errorf("the file has %s but the grid has %d nodes; give the wind at each node", plural(t.Len(), "row"), g.nodes)
	}
	edges := g.bounds.Hi.Sub(g.bounds.Lo)
	m := matcher{t: t, at: at, values: values, mesh: g.mesh(), noise: 1e-9 * math.Sqrt(edges.Dot(edges))}
	rows, err := m.match()
	if err != nil {
		return w, err
	}
	field := dense.New(g.nodes, g.dim)
	for node, row := range rows {
		if row >= 0 {
			copy(field.Row(node), values[row][:])
		}
	}
	if !slices.ContainsFunc(field.Data, nonzero) {
		return wind{warnings: append(warnings, "the wind in the file is 0 at every node")}, nil
	}
	withoutNegativeZeros(field.Data)
	return wind{field: field, warnings: warnings}, nil
}
