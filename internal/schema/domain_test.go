package schema_test

import (
	"slices"
	"testing"

	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/pde/mesh/meshtest"
	"github.com/postcov/postcov/internal/schema"
)

func TestDomainKeepsEveryMesh(t *testing.T) {
	for _, m := range meshtest.Every(2) {
		r := arrays.Reader{Set: schema.Domain{Mesh: m.Mesh, Nodes: m.Nodes()}.Arrays()}
		got := schema.ReadDomain(&r)
		if r.Err() != nil || !got.Mesh.Equal(m.Mesh) || got.Mesh.Bounds() != m.Bounds() {
			t.Errorf("%s: read %+v, %v", m.Name, got.Mesh, r.Err())
		}
	}
}

func TestDomainRefusesCellsOfNoElement(t *testing.T) {
	set := schema.Domain{Mesh: meshtest.Mixed(2, 1)}.Arrays()
	set[slices.IndexFunc(set, func(a arrays.Array) bool { return a.Name == "corners" })].Int32s[0] = 5
	r := arrays.Reader{Set: set}
	if schema.ReadDomain(&r); r.Err() == nil {
		t.Error("a pentagon was read")
	}
}
