package resident

import (
	"bytes"
	"errors"
	"testing"

	"github.com/postcov/postcov/artifacts"
)

// The store is empty, so a load succeeds only if the pool has kept the output.
func TestWhatIsKept(t *testing.T) {
	store, err := artifacts.Open(t.Context(), t.TempDir(), artifacts.ReadOnly)
	if err != nil {
		t.Fatal(err)
	}
	p := New(store, 100, func(out artifacts.Output) bool { return out.Name == "spare" })
	add := func(name string) artifacts.Output {
		out := artifacts.Output{Name: name, Role: artifacts.File, Hash: artifacts.Bytes([]byte(name)).Hash(), Size: 30}
		p.Pin(out, Content{File: []byte(name)})
		return out
	}
	want := func(when string, out artifacts.Output, kept bool) {
		t.Helper()
		content, err := p.Load(t.Context(), out)
		if kept && !bytes.Equal(content.File, []byte(out.Name)) || !kept && !errors.Is(err, artifacts.ErrMissing) {
			t.Errorf("%s, %s gives %q and %v", when, out.Name, content.File, err)
		}
	}
	pinned, held, spare, plain := add("pinned"), add("held"), add("spare"), add("plain")
	want("beyond the limit", plain, true)
	p.Unpin(plain)
	p.Hold(held)
	p.Hold(held)
	p.Unpin(held)
	p.Unpin(spare)
	p.Release(held)
	want("once written", plain, false)
	want("once written", spare, true)
	p.SetLimit(60)
	want("with room for two", spare, false)
	want("with room for two", held, true)
	p.SetLimit(0)
	want("without room", held, false)
	want("without room", pinned, true)
}
