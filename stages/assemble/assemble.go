// Package assemble is the stage that turns a mesh, a wind and sensors, or the
// user's own matrices, into the matrices that depend on neither ν nor nt.
package assemble

import (
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/ordering"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// The limits keep every index within 32 bits.
const (
	maxNodes   = 50_000_000
	maxSensors = 1_000_000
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
	Doc:     "Builds the finite element matrices and the observation operator from a mesh, a wind and sensors, or reads them from files.",
	Version: 1,
	Settings: setting.Map{
		{Name: "mesh", Doc: "The domain: a built-in grid or a Gmsh file. With matrices it is optional, and only drawn on.", Spec: setting.Map{
			{Name: "cells", Doc: "The number of cells along each of 1 to 3 axes.", Spec: perAxis(setting.Integer{Min: 1, Max: maxNodes})},
			{Name: "size", Doc: "The length of each axis; 1 by default.", Spec: perAxis(length)},
			{Name: "file", Doc: "A Gmsh file (2.2 or 4.1) of triangles or tetrahedra.", Spec: setting.Text{}},
		}},
		{Name: "dirichlet", Doc: "Where the state is 0: all (the default), none, or a list of sides (left, right, bottom, top, front, back) or of a mesh file's physical groups.",
			Spec: setting.OneOf{setting.Text{}, setting.List{Of: setting.Text{}}}},
		{Name: "wind", Doc: "The velocity: none (the default), one number for each axis, or a file with its value at each node.",
			Spec: setting.OneOf{setting.Words{"none"}, perAxis(coordinate), setting.Map{
				{Name: "file", Doc: "A CSV or Parquet table with x,y[,z],wx,wy[,wz] for each node.", Spec: setting.Text{}, Required: true},
			}}},
		{Name: "sensors", Doc: "What is observed: all of the domain (the default), or points or boxes.",
			Spec: setting.OneOf{setting.Words{"all"}, setting.Map{
				{Name: "grid", Doc: "The number n of sensors along each axis, at i/(n+1) of its length.", Spec: perAxis(setting.Integer{Min: 1, Max: maxSensors})},
				{Name: "at", Doc: "The coordinates of each sensor.", Spec: setting.List{Of: setting.OneOf{coordinate, perAxis(coordinate)}, Min: 1, Max: maxSensors}},
				{Name: "file", Doc: "A CSV or Parquet table with x,y[,z] and an optional name for each sensor.", Spec: setting.Text{}},
				{Name: "size", Doc: "The edge of the box around each sensor; without it the sensors are points.", Spec: length},
			}}},
		{Name: "matrices", Doc: "Matrix Market files of E ∂y/∂t + ν S y = E f, observed as B y, in place of dirichlet, wind and sensors.", Spec: setting.Map{
			{Name: "mass", Doc: "E, with a row and a column for each node.", Spec: setting.Text{}, Required: true},
			{Name: "stiffness", Doc: "S, of the same size as E.", Spec: setting.Text{}, Required: true},
			{Name: "observation", Doc: "B, with a row for each sensor and a column for each node.", Spec: setting.Text{}, Required: true},
		}},
	},
	Configure: func(c stage.Config) (stage.Task, error) {
		if c.Settings.Get("matrices").Given() {
			return configureMatrices(c)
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

// pointObservation observes the rows of b.
func pointObservation(b *sparse.CSR) schema.Observation {
	w := sparse.Identity(b.Rows)
	return schema.Observation{P: b, W: w, First: w.Ptr, Load: w.Val, Measure: w.Val}
}
