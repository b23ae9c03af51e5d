package provenance

import (
	"context"
	"fmt"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/linalg/arrays"
)

// Loader is the stage.Loader of one stage at one point of a recorded run. It has
// the stage's own artifacts and tables, and then those of the stages upstream.
type Loader struct {
	ctx    context.Context
	store  *artifacts.Store
	record *Record
	stage  string
	point  int
}

// Loader returns the loader of a stage at a point.
func (r *Record) Loader(ctx context.Context, store *artifacts.Store, stage string, point int) Loader {
	return Loader{ctx, store, r, stage, point}
}

// Has reports whether there is an artifact of this name.
func (l Loader) Has(name string) bool {
	_, ok := l.record.Upstream(l.stage, l.point, name)
	return ok
}

// Load returns an artifact whose hash has been checked.
func (l Loader) Load(name string) (arrays.Set, error) {
	out, ok := l.record.Upstream(l.stage, l.point, name)
	if !ok {
		return nil, fmt.Errorf("stage %s has no %s at point %d", l.stage, name, l.point)
	}
	set, err := l.store.GetArrays(l.ctx, out.Hash)
	if Lost(err) {
		err = fmt.Errorf("the %s of stage %s: %w; run the pipeline again to restore it", name, l.stage, err)
	}
	return set, err
}
