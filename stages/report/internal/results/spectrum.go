package results

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/output/decimate"
	"github.com/postcov/postcov/internal/schema"
)

// Spectrum is an eig stage's result. Its tables are eigenvalues and iterations.
type Spectrum struct {
	Source
	// Unknowns has the kinds that are inferred together.
	Unknowns []string
	// Threshold is 0 if a count was asked for.
	Threshold float64
	// Summary has the numbers of the table summary.
	Summary map[string]float64
	// Sequential is set if the posterior was found without eigenpairs.
	Sequential bool
	// AsInPaper is set for the paper's white prior with its weight beta.
	AsInPaper bool
	// Kept counts the eigenvalues, and Informed those above 1.
	Kept, Informed int

	// end is the final time.
	end float64
}

// The most eigenvectors that are shown, and the most steps of each.
const MaxVectors, maxVectorSteps = 6, 9

// VectorLayer names the layer of an eigenvector, which is counted from 0.
func VectorLayer(i int) string { return fmt.Sprint("eigenvector-", i+1) }

// Has reports whether a kind of unknown is inferred.
func (s *Spectrum) Has(unknown string) bool { return slices.Contains(s.Unknowns, unknown) }

// Truncated reports whether eigenvalues above 1 may have been left out. The
// summary has an upper estimate of the first that was.
func (s *Spectrum) Truncated() bool {
	return s.Summary["next_eigenvalue"] > 1 && (s.Threshold == 0 || s.Threshold > 1) && !s.Sequential
}

func (s *Spectrum) wants() shares { return shares{2, vectorShares} }

func (s *Spectrum) load(r *Report) error {
	s.Summary = map[string]float64{}
	s.AsInPaper = slices.ContainsFunc(s.result.Settings, func(v stage.Setting) bool { return v.Name == "beta" })
	err := s.read("summary", func(a *arrays.Reader) {
		s.Unknowns, s.Threshold = strings.Split(a.Text("unknown"), "+"), a.Float("threshold")
		s.Sequential = a.Has("algorithm") && a.Text("algorithm") == schema.Sequential
		for _, c := range a.Set {
			if c.Type != arrays.Text && c.Len() == 1 {
				s.Summary[c.Name] = column(a, c.Name)[0]
			}
		}
	})
	return errors.Join(err,
		s.readTable("eigenvalues", []string{"index", "eigenvalue", "rank"}, func(c columns) error {
			s.keepEigenvalues(c, r.budget.rows)
			return nil
		}),
		s.readTable("iterations", []string{"iteration", "rank", "converged", "residual"}, func(c columns) error {
			// An algorithm that does not iterate has only a rank to show, and for rates not even that.
			switch {
			case c.rows > 1:
				s.put("iterations", c.table(decimate.Spread(c.rows, r.budget.rows)))
			case !s.Has(schema.Rates):
				s.put("iterations", c.only("iteration", "rank").table(c.all()))
			}
			return nil
		}))
}

func (s *Spectrum) keepEigenvalues(c columns, limit int) {
	s.Kept = c.rows
	for _, value := range c.values["eigenvalue"] {
		if value > 1 {
			s.Informed++
		}
	}
	if !s.Has(schema.Source) {
		delete(c.values, "rank")
	}
	s.put("eigenvalues", c.table(leading(c.rows, limit)))
	if s.Threshold > 0 && c.rows > 0 {
		s.put("threshold", &Table{Parts: []Part{{Columns: map[string]Numbers{"threshold": {s.Threshold}}}}})
	}
}

// loadVectors keeps the leading eigenvectors of the first field, if there is room for them.
func (s *Spectrum) loadVectors(r *Report) error {
	if s.Kept == 0 || !s.result.Has(schema.EigenvectorsName) || r.budget.vectors < 4*fieldBytes(minNodes) {
		return nil
	}
	return s.read(schema.EigenvectorsName, func(a *arrays.Reader) {
		d, e := s.first.Setup.domain, schema.ReadEigenvectors(a)
		switch {
		case a.Err() != nil:
		case e.Space.Rows != len(d.Node):
			a.Failf("the eigenvectors have %d rows for %d dofs", e.Space.Rows, len(d.Node))
		case e.Factored():
			s.showFactored(r, d, e)
		default:
			s.show(r, d, e)
		}
	})
}

func (s *Spectrum) show(r *Report, d *domain, e schema.Eigenvectors) {
	count := howMany(r.budget.vectors, d.Nodes, min(e.Len(), MaxVectors), MaxVectors, 2)
	view, m := r.view(d, nodesWithin(r.budget.vectors, count))
	fields := make([][]float64, count)
	for f := range fields {
		fields[f] = make([]float64, len(m.Node))
	}
	for i, node := range m.Node {
		if dof := d.dof[node]; dof != none {
			for f, v := range e.Space.Row(int(dof))[:count] {
				fields[f][i] = v
			}
		}
	}
	for f := range fields {
		s.Layers[VectorLayer(f)] = Layer{}.filled(view, fields[f:f+1])
	}
}

func (s *Spectrum) showFactored(r *Report, d *domain, e schema.Eigenvectors) {
	fields := howMany(r.budget.vectors, d.Nodes, MaxVectors*(maxVectorSteps+1), 4*(maxVectorSteps+1), 4)
	frames := min(fields-1, maxVectorSteps, int(s.Summary["nt"]))
	count := min(fields/(frames+1), e.Len(), MaxVectors)
	e = e.Formed(0, count)
	steps, rows := timeRows(e.Time, frames, s.end)
	view, m := r.view(d, nodesWithin(r.budget.vectors, count*len(rows)))
	var coefficients [][]float64
	for i := range count {
		for _, row := range rows {
			c := make([]float64, e.Space.Cols)
			for k := range c {
				c[k] = dense.Dot(e.Core(i).Row(k), row)
			}
			coefficients = append(coefficients, c)
		}
	}
	all := d.expand(m, e.Space, coefficients)
	for i := range count {
		s.Layers[VectorLayer(i)] = steps.filled(view, all[i*len(rows):][:len(rows)])
	}
}
