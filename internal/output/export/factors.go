package export

import (
	"fmt"
	"slices"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/stage"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/schema"
)

// history returns the artifact that holds the MAP point of a source, or "".
func (s source) history() string {
	for _, name := range []string{"map", schema.Source + "_map"} {
		if s.owns(name) {
			return name
		}
	}
	return ""
}

// writeFactors writes the eigenpairs, and a source's MAP point, each in a file
// that also ties the rows to the nodes.
func (x *exporter) writeFactors() error {
	for _, s := range x.sources(x.Points...) {
		var set arrays.Set
		var err error
		switch {
		case s.owns(schema.PosteriorName):
			set, err = x.eigenpairs(s)
		case s.history() != "":
			set, err = s.Load(s.history())
		}
		if err != nil {
			return err
		}
		if set == nil {
			continue
		}
		nodes, err := pick(s, schema.DomainName, "nodes", "node", "coords")
		if err != nil {
			return err
		}
		if err := x.writeArrow(s.stem()+".arrow", slices.Concat(set, nodes)); err != nil {
			return err
		}
	}
	return nil
}

func (x *exporter) writeArrow(path string, set arrays.Set) error {
	blob, err := artifacts.Arrow(set)
	if err != nil {
		return err
	}
	return x.write(path, blob.Stream)
}

// pick returns some of an artifact's arrays.
func pick(s source, artifact string, names ...string) (arrays.Set, error) {
	set, err := s.Load(artifact)
	return slices.DeleteFunc(slices.Clone(set), func(a arrays.Array) bool { return !slices.Contains(names, a.Name) }), err
}

// prefixed returns the arrays with a prefix to their names.
func prefixed(prefix string, set arrays.Set) arrays.Set {
	set = slices.Clone(set)
	for i := range set {
		set[i].Name = prefix + set[i].Name
	}
	return set
}

// eigenpairs returns an eig stage's arrays, or nil if its algorithm has no eigenpairs.
func (x *exporter) eigenpairs(s source) (arrays.Set, error) {
	p, err := stage.Read(s, schema.PosteriorName, schema.ReadPosterior)
	if err != nil {
		return nil, err
	}
	var set arrays.Set
	names := []string{"unknown", "steps", "t_end", "eigenvalues", "next_eigenvalue"}
	for _, u := range p.Unknowns {
		if !s.owns(u.Artifact(schema.EigenvectorsName)) {
			x.note("stage %s has no factors, as the sequential algorithm finds no eigenpairs; give it a threshold to have some", s.stage)
			return nil, nil
		}
		own, err := x.eigenvectors(s, u, p.Steps)
		if err != nil {
			return nil, err
		}
		if s.owns(u.Artifact(schema.PriorName)) {
			matrices, err := s.Load(u.Artifact(schema.PriorName))
			if err != nil {
				return nil, err
			}
			own = append(own, matrices...)
		}
		set = append(set, prefixed(u.Prefix, own)...)
		for _, name := range []string{"timing", "names", "prior_variance", "prior_scale", "prior_rho"} {
			names = append(names, u.Prefix+name)
		}
	}
	common, err := pick(s, schema.PosteriorName, names...)
	return append(set, common...), err
}

// maxFormed is the most numbers that are formed at once from implicit eigenvectors.
var maxFormed = 1 << 26

// eigenvectors returns an unknown's share of the eigenvectors. Implicit ones are
// formed. If these are too large for one file, it writes their times and cores in
// parts, and returns the space that they share under another name.
func (x *exporter) eigenvectors(s source, u schema.Unknown, steps int) (arrays.Set, error) {
	e, err := stage.Read(s, u.Artifact(schema.EigenvectorsName), schema.ReadEigenvectors)
	if err != nil || !e.Implicit() {
		return schema.EigenvectorArrays(e), err
	}
	// No basis in time has more columns than there are steps.
	each := max(maxFormed/max(e.Space.Cols*steps, 1), 1)
	if e.Len() <= each {
		return schema.EigenvectorArrays(e.Formed(0, e.Len())), nil
	}
	for first := 0; first < e.Len(); first += each {
		part := e.Formed(first, min(first+each, e.Len()))
		set := arrays.Set{arrays.Int64s("first", int64(first)), arrays.Matrix("time", part.Time), arrays.Matrix("cores", part.Cores)}
		if err := x.writeArrow(fmt.Sprintf("%s/part-%d.arrow", s.stem(), first/each+1), set); err != nil {
			return nil, err
		}
	}
	return arrays.Set{arrays.Matrix("shared_space", e.Space), arrays.Int64s("parts", int64((e.Len()+each-1)/each))}, nil
}
