package export

import (
	"slices"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/schema"
)

// mapName is the artifact that holds the MAP point of a source.
const mapName = "map"

// writeFactors writes the eigenpairs, and a source's MAP point, each in a file
// that also ties the rows to the nodes.
func (x *exporter) writeFactors() error {
	for _, s := range x.sources(x.Points...) {
		var parts [][]string // an artifact and the arrays to take from it, or all
		switch {
		case s.owns(schema.EigenvectorsName):
			parts = [][]string{{schema.EigenvectorsName}, {schema.PosteriorName, "unknown", "steps", "t_end", "eigenvalues", "next_eigenvalue", "prior_variance", "prior_scale", "prior_rho"}}
			if s.owns(schema.PriorName) {
				parts = append(parts, []string{schema.PriorName})
			}
		case s.owns(mapName):
			parts = [][]string{{mapName}}
		default:
			continue
		}
		var set arrays.Set
		for _, part := range append(parts, []string{schema.DomainName, "nodes", "node", "coords"}) {
			stored, err := s.Load(part[0])
			if err != nil {
				return err
			}
			for _, a := range stored {
				if len(part) == 1 || slices.Contains(part[1:], a.Name) {
					set = append(set, a)
				}
			}
		}
		blob, err := artifacts.Arrow(set)
		if err != nil {
			return err
		}
		if err := x.write(s.stem()+".arrow", blob.Stream); err != nil {
			return err
		}
	}
	return nil
}
