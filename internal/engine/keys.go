package engine

import (
	"crypto/sha256"
	"encoding/binary"
	"maps"
	"slices"
	"strings"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/engine/stage"
)

// keySalt is in every key. It changes only if the way keys are made does.
const keySalt = "postcov key 1"

// digest gathers the parts of a key. Every text and list has its length first,
// so that no two sequences of parts give the same bytes.
type digest []byte

func newDigest(purpose string) *digest {
	d := make(digest, 0, 512)
	d.texts(keySalt, purpose)
	return &d
}

func (d *digest) number(n int) { *d = binary.BigEndian.AppendUint64(*d, uint64(n)) }

func (d *digest) texts(texts ...string) {
	d.number(len(texts))
	for _, text := range texts {
		d.number(len(text))
		*d = append(*d, text...)
	}
}

func (d *digest) key(k artifacts.Key) { *d = append(*d, k[:]...) }

func (d *digest) hashes(byName map[string]artifacts.Hash) {
	d.number(len(byName))
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		d.texts(name)
		d.key(artifacts.Key(byName[name]))
	}
}

// task adds all that a node's outputs depend on but its input artifacts.
func (d *digest) task(n *node) {
	d.texts(n.stage.kind.Name)
	d.number(n.stage.kind.Version)
	d.number(len(n.plan.Settings))
	for _, s := range slices.SortedStableFunc(slices.Values(n.plan.Settings), func(a, b stage.Setting) int { return strings.Compare(a.Name, b.Name) }) {
		d.texts(s.Name, s.Value)
	}
	d.hashes(n.files)
	if n.clock != "" {
		d.texts(n.clock)
	}
}

func (d *digest) sum() artifacts.Key { return sha256.Sum256(*d) }

func nodeID(n *node) artifacts.Key {
	d := newDigest("id")
	d.texts(n.stage.name)
	d.task(n)
	for _, need := range n.needs {
		d.key(need.id)
	}
	return d.sum()
}

func nodeKey(n *node, inputs map[string]artifacts.Output) artifacts.Key {
	d := newDigest("node")
	d.task(n)
	d.hashes(hashesOf(inputs))
	return d.sum()
}

func hashesOf(outputs map[string]artifacts.Output) map[string]artifacts.Hash {
	hashes := make(map[string]artifacts.Hash, len(outputs))
	for name, out := range outputs {
		hashes[name] = out.Hash
	}
	return hashes
}

// batchKey is equal for nodes that can run as one batch, and zero for a node
// that runs alone.
func batchKey(n *node, inputs map[string]artifacts.Hash) artifacts.Key {
	batcher, ok := n.task.(stage.Batcher)
	if !ok || n.gathers() {
		return artifacts.Key{}
	}
	d := newDigest("batch")
	d.texts(n.stage.kind.Name, batcher.BatchKey())
	d.hashes(n.files)
	d.hashes(inputs)
	return d.sum()
}

func memoKey(name string, inputs artifacts.Hash) artifacts.Key {
	d := newDigest("memo")
	d.hashes(map[string]artifacts.Hash{name: inputs})
	return d.sum()
}
