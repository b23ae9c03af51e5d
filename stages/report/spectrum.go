package report

import (
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/linalg/dense"
	"github.com/postcov/postcov/internal/schema"
)

// spectrum is an eig stage's result.
type spectrum struct {
	Unknown string `json:"unknown"`
	// Threshold is 0 if a count was asked for.
	Threshold   float64 `json:"threshold"`
	Eigenvalues curves  `json:"eigenvalues"`
	Iterations  curves  `json:"iterations"`
	// Vectors are the leading eigenvectors, if there is room for them.
	Vectors []layer `json:"vectors"`

	origin
	// end is the final time.
	end     float64
	summary map[string]float64
	// informed counts the kept eigenvalues above 1.
	informed int
}

// The most eigenvectors that are shown, and the most steps of each.
const maxVectors, maxVectorSteps = 6, 9

func (s *spectrum) load(r *report) error {
	s.summary, s.Vectors = map[string]float64{}, []layer{}
	err := s.read("summary", func(a *arrays.Reader) {
		s.Unknown, s.Threshold = a.Text("unknown"), a.Float("threshold")
		for _, c := range a.Set {
			if c.Type != arrays.Text && c.Len() == 1 {
				s.summary[c.Name] = column(a, c.Name)[0]
			}
		}
	})
	if err != nil {
		return err
	}
	err = s.read("eigenvalues", func(a *arrays.Reader) {
		s.Eigenvalues = readCurves(a, leading(r.budget.rows), "index", "eigenvalue", "rank")
		for _, value := range a.Floats("eigenvalue") {
			if value > 1 {
				s.informed++
			}
		}
	})
	if err != nil {
		return err
	}
	return s.read("iterations", func(a *arrays.Reader) {
		s.Iterations = readCurves(a, evenly(r.budget.rows), "iteration", "rank", "converged", "residual")
	})
}

func (s *spectrum) loadVectors(r *report) error {
	if s.Eigenvalues.Rows == 0 || r.budget.vectors < 4*fieldBytes(minNodes) {
		return nil
	}
	return s.read(schema.EigenvectorsName, func(a *arrays.Reader) {
		d, e := r.Setups[s.first.Setup].domain, schema.ReadEigenvectors(a)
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

func (s *spectrum) show(r *report, d *domain, e schema.Eigenvectors) {
	count := howMany(r.budget.vectors, d.Nodes, min(e.Len(), maxVectors), maxVectors, 2)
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
		s.Vectors = append(s.Vectors, layer{}.filled(view, fields[f:f+1]))
	}
}

func (s *spectrum) showFactored(r *report, d *domain, e schema.Eigenvectors) {
	fields := howMany(r.budget.vectors, d.Nodes, maxVectors*(maxVectorSteps+1), 4*(maxVectorSteps+1), 4)
	steps, rows := timeRows(e.Time, min(fields-1, maxVectorSteps), s.end)
	count := min(fields/len(rows), e.Len(), maxVectors)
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
		s.Vectors = append(s.Vectors, steps.filled(view, all[i*len(rows):][:len(rows)]))
	}
}

func (s *spectrum) isSource() bool { return s.Unknown == schema.Source }
