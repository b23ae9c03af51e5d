package assemble

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/input/mtx"
	"github.com/postcov/postcov/internal/input/parsed"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/linalg/sparse"
	"github.com/postcov/postcov/internal/pde/fem"
	"github.com/postcov/postcov/internal/schema"
	"github.com/postcov/postcov/internal/setting"
)

// matrixTask orders the user's own matrices.
type matrixTask struct {
	// e and s share a structurally symmetric pattern that has the diagonal.
	e, s, b   *sparse.CSR
	symmetric bool
	// geometry has no axes if there is no mesh to draw on.
	geometry geometry
	warnings []string
}

var matrixFiles parsed.Cache[[2]int, *sparse.CSR]

func readMatrix(c stage.Config, role string, rows, cols int) (*sparse.CSR, setting.Pos, error) {
	f, err := c.Open(role, c.Settings.Get("matrices").Get(role))
	if err != nil {
		return nil, setting.Pos{}, err
	}
	a, err := matrixFiles.Get(f.Data, [2]int{rows, cols}, func() (*sparse.CSR, error) { return mtx.Read(f.Name, f.Data, rows, cols) })
	return a, setting.Pos{File: f.Name}, err
}

func configureMatrices(c stage.Config) (stage.Task, error) {
	for _, key := range []string{"dirichlet", "wind", "sensors"} {
		if v := c.Settings.Get(key); v.Given() {
			return nil, v.Errorf("%s does not go with matrices, which already hold the boundary conditions, the wind and the sensors; remove it", key)
		}
	}
	e, massFile, err := readMatrix(c, "mass", 0, 0)
	if err != nil {
		return nil, err
	}
	n := e.Rows
	if e.Cols != n {
		return nil, massFile.Errorf("the mass matrix is %d × %d; it must be square", n, e.Cols)
	}
	if !slices.ContainsFunc(e.Val, nonzero) {
		return nil, massFile.Errorf("the mass matrix is zero, so the unknown has no effect on the state; check the program that assembled it")
	}
	s, stiffnessFile, err := readMatrix(c, "stiffness", n, n)
	if err != nil {
		return nil, err
	}
	t := new(matrixTask)
	if t.b, _, err = readMatrix(c, "observation", 0, n); err != nil {
		return nil, err
	}
	if v := c.Settings.Get("mesh"); v.Given() {
		if t.geometry, err = readGeometry(c); err != nil {
			return nil, err
		}
		if t.geometry.nodes != n {
			return nil, v.Errorf("the mesh has %d nodes but the matrices have %d rows; give a row for each node, boundary nodes too, or leave the mesh out", t.geometry.nodes, n)
		}
	}
	e, s, t.warnings = completeTriangles(e, s)
	t.warnings = append(t.warnings, dirichletRows(e, s)...)
	t.e, t.s = commonPattern(e, s)
	massSymmetric, stiffnessSymmetric := symmetrize(t.e), symmetrize(t.s)
	t.symmetric = massSymmetric && stiffnessSymmetric
	for i := range n {
		lo, hi := t.e.Ptr[i], t.e.Ptr[i+1]
		if !slices.ContainsFunc(t.e.Val[lo:hi], nonzero) && !slices.ContainsFunc(t.s.Val[lo:hi], nonzero) {
			return nil, stiffnessFile.Errorf("row %d is zero here and in the mass matrix, so the state has no equation there; remove that row and column, or put 1 on its diagonal", i+1)
		}
	}
	negative := func(v float64) bool { return v < 0 }
	if slices.ContainsFunc(t.e.Diagonal(), negative) {
		t.warnings = append(t.warnings, "the mass matrix has negative entries on its diagonal; check that it is E in E ∂y/∂t + ν S y = E f")
	}
	if d := t.s.Diagonal(); slices.Max(d) <= 0 && slices.Min(d) < 0 {
		t.warnings = append(t.warnings, "the diagonal of the stiffness matrix is negative, so the state grows in time; check the sign of S in E ∂y/∂t + ν S y = E f")
	}
	return t, nil
}

// commonPattern returns new copies of e and s on the smallest structurally
// symmetric pattern that holds both and the diagonal.
func commonPattern(e, s *sparse.CSR) (_, _ *sparse.CSR) {
	both := sparse.Sum(0, sparse.Sum(0, e, 0, s), 0, sparse.Identity(e.Rows))
	zero := sparse.Sum(0, both, 0, both.Transpose())
	e, s = sparse.Sum(1, e, 1, zero), sparse.Sum(1, s, 1, zero)
	s.Ptr, s.Idx = e.Ptr, e.Idx
	return e, s
}

// symmetrize makes a structurally symmetric matrix exactly symmetric if it is so
// up to the rounding of its assembly, and reports whether it was. A symmetric
// operator halves the cost of the factors.
func symmetrize(a *sparse.CSR) bool {
	mirror, diagonal := a.Transpose().Val, a.Diagonal()
	for i := range a.Rows {
		for k := a.Ptr[i]; k < a.Ptr[i+1]; k++ {
			if math.Abs(a.Val[k]-mirror[k]) > 1e-15*min(math.Abs(diagonal[i]), math.Abs(diagonal[a.Idx[k]])) {
				return false
			}
		}
	}
	for k, v := range mirror {
		a.Val[k] = (a.Val[k] + v) / 2
	}
	return true
}

func (t *matrixTask) Plan() stage.Plan {
	n, entries := t.e.Rows, int64(len(t.e.Idx))
	settings := []stage.Setting{stage.Set("matrices", "files")}
	if t.geometry.dim > 0 {
		settings = append(settings, t.geometry.settings()...)
	}
	return stage.Plan{
		Settings: settings,
		Problem: schema.Problem{
			Dim: t.geometry.dim, Nodes: n, Dofs: n, Entries: entries, Matrices: true, Wind: !t.symmetric, Anchored: true,
			Sensors: schema.PointSensors, SensorNames: make([]string, t.b.Rows), Channels: t.b.Rows,
		},
		Memory: 80*entries + 36*int64(len(t.b.Idx)) + 250*int64(n),
		Work:   500 * float64(entries),
	}
}

func (t *matrixTask) Run(ctx context.Context, env stage.Env) (err error) {
	for _, w := range t.warnings {
		env.Warn("%s", w)
	}
	n := t.e.Rows
	d, coords := schema.Domain{Nodes: n, Weight: slices.Repeat([]float64{1 / float64(n)}, n)}, dense.Matrix{}
	if t.geometry.dim > 0 {
		m := t.geometry.mesh()
		space := fem.NewSpace(m, nil, sparse.Identity(n).Idx)
		loads, measure := space.Loads()
		d = meshDomain(m, nil, loads, measure)
		if followsMesh(t.e, space) {
			coords = m.Coords
		} else {
			env.Warn("most neighbours in the mesh are not coupled by the matrices, so the two seem to number the nodes differently and the maps will be scrambled; write the matrices in the order of the mesh's nodes")
		}
	}
	if d.Node, err = eliminationOrder(env, t.e.Ptr, t.e.Idx, coords); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	o := pointObservation(t.b.Permute(nil, d.Node))
	if blind := blindSensors(o, func(s int) string { return fmt.Sprint("sensor ", s) }); blind != "" {
		env.Warn("nothing is seen by %s: the observation matrix has only zeros in that row", blind)
	}
	env.Put(schema.DomainName, d.Arrays())
	env.Put(schema.MatricesName, schema.Matrices{Mass: t.e.Permute(d.Node, d.Node), Stiffness: t.s.Permute(d.Node, d.Node)}.Arrays())
	env.Put(schema.SensorsName, schema.Sensors{Names: make([]string, t.b.Rows)}.Arrays())
	env.Put(schema.ObservationName, o.Arrays())
	return nil
}

// followsMesh reports whether at least half of the couplings in a are between
// nodes that share a cell, or half of the mesh's neighbours are coupled.
func followsMesh(a *sparse.CSR, space *fem.Space) bool {
	ptr, idx := space.Graph()
	shared := 0
	for i := range a.Rows {
		for _, j := range idx[ptr[i]:ptr[i+1]] {
			if _, coupled := slices.BinarySearch(a.Idx[a.Ptr[i]:a.Ptr[i+1]], j); coupled && int(j) != i {
				shared++
			}
		}
	}
	return 2*shared >= min(len(idx), len(a.Idx))-a.Rows
}
