package table

import (
	"encoding/binary"
	"hash/maphash"
	"slices"
	"sync"
)

// recent keeps the tables that were read last, as a sweep or a calibration reads
// the same file for each of its points.
var recent = cache{budget: 128 << 20}

const maxEntries = 64

// cacheKey is two hashes with seeds of this process.
type cacheKey [2]uint64

var seeds = [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}

// cacheKey covers all that a table depends on.
func (s Source) cacheKey(layouts [][]Column) (key cacheKey) {
	var request []byte
	put := func(texts ...string) {
		request = binary.AppendUvarint(request, uint64(len(texts)))
		for _, text := range texts {
			request = append(binary.AppendUvarint(request, uint64(len(text))), text...)
		}
	}
	put(s.name, s.Key(), s.clock.String())
	for _, columns := range layouts {
		put()
		for _, c := range columns {
			put(c.Name, c.Formula.Text)
			put(c.Also...)
			request, _ = binary.Append(request, binary.LittleEndian, []bool{c.Optional, c.Text, c.Time, c.Label, c.Hashes})
		}
	}
	for i, seed := range seeds {
		key[i] = maphash.Comparable(seed, [2]uint64{maphash.Bytes(seed, s.data), maphash.Bytes(seed, request)})
	}
	return key
}

type entry struct {
	key    cacheKey
	table  *Table
	layout int
}

// cache holds entries within a budget of bytes, the one used last at the end.
type cache struct {
	budget  int
	mu      sync.Mutex
	entries []entry
}

func (c *cache) get(key cacheKey) (entry, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	i := slices.IndexFunc(c.entries, func(e entry) bool { return e.key == key })
	if i < 0 {
		return entry{}, false
	}
	found := c.entries[i]
	c.entries = append(slices.Delete(c.entries, i, i+1), found)
	return found, true
}

func (c *cache) put(e entry) {
	if e.table.size() > c.budget {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.entries = append(slices.DeleteFunc(c.entries, func(old entry) bool { return old.key == e.key }), e)
	first, total := len(c.entries), 0
	for first > 0 && len(c.entries)-first < maxEntries {
		total += c.entries[first-1].table.size()
		if total > c.budget {
			break
		}
		first--
	}
	c.entries = slices.Delete(c.entries, 0, first)
}

// size estimates the bytes that a table keeps alive.
func (t *Table) size() int {
	size := t.bytes + 4*cap(t.lines) + 320*len(t.columns)
	for _, c := range t.present {
		col := &t.columns[c]
		size += 16*cap(col.cells) + 8*cap(col.numbers) + 96*len(col.faults)
	}
	return size
}
