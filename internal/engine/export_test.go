package engine

import (
	"testing"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/yamlfile"
)

// SetPartBytes changes the size of the Parquet files for one test.
func SetPartBytes(t *testing.T, bytes int64) {
	before := partBytes
	partBytes = bytes
	t.Cleanup(func() { partBytes = before })
}

// Build returns the ids of a pipeline's nodes, its sweep, and the text that its
// record would have. Each input file holds its own path.
func (c Catalog) Build(text string, sets ...string) (ids []artifacts.Key, sweep, recorded string, err error) {
	p, err := c.parsePipeline("p.yaml", text, sets)
	if err != nil {
		return nil, "", "", err
	}
	g, err := p.build(func(path string) ([]byte, error) { return []byte(path), nil })
	if err != nil {
		return nil, "", "", err
	}
	for _, n := range g.nodes {
		ids = append(ids, n.id)
	}
	return ids, g.sweep.value().JSON(), yamlfile.Format(g.resolved), nil
}
