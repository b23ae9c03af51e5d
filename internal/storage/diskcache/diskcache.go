// Package diskcache keeps local copies of downloads within a size limit, and
// drops those used longest ago. A cache that cannot be written or read is no
// error, and callers check what they get from it. Processes may share one.
package diskcache

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// suffix marks the files that the cache may remove.
const suffix = ".postcov-copy"

// Cache is a folder of copies.
type Cache struct {
	folder string
	limit  int64

	mu sync.Mutex
	// room is how much may be added before the folder is measured again.
	room int64
}

// FromEnv returns the cache that POSTCOV_CACHE_DIR and POSTCOV_CACHE_MB set, or
// nil if there is to be none.
func FromEnv() (*Cache, error) {
	megabytes, err := strconv.ParseInt(cmp.Or(os.Getenv("POSTCOV_CACHE_MB"), "2048"), 10, 40)
	if err != nil || megabytes < 0 {
		return nil, errors.New("POSTCOV_CACHE_MB must be a whole number of megabytes, or 0 for no cache")
	}
	folder := os.Getenv("POSTCOV_CACHE_DIR")
	if home, err := os.UserCacheDir(); folder == "" && err == nil {
		folder = filepath.Join(home, "postcov")
	}
	if folder == "" || megabytes == 0 {
		return nil, nil
	}
	return &Cache{folder: folder, limit: megabytes << 20}, nil
}

func (c *Cache) path(name string) string { return filepath.Join(c.folder, name+suffix) }

// Get returns the copy under a plain file name.
func (c *Cache) Get(name string) ([]byte, bool) {
	data, err := os.ReadFile(c.path(name))
	if err == nil {
		_ = os.Chtimes(c.path(name), time.Time{}, time.Now())
	}
	return data, err == nil
}

// Put keeps a copy, unless it would fill more than half of the cache.
func (c *Cache) Put(name string, data []byte) {
	size := int64(len(data))
	if size > c.limit/2 || os.MkdirAll(c.folder, 0o700) != nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.room < size {
		c.trim(size)
	}
	c.room -= size
	// A reader may see a part of the file, and takes that for a miss.
	if os.WriteFile(c.path(name), data, 0o600) != nil {
		os.Remove(c.path(name))
	}
}

// trim makes room for size bytes and a tenth of the limit.
func (c *Cache) trim(size int64) {
	entries, _ := os.ReadDir(c.folder)
	var copies []fs.FileInfo
	var used int64
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && strings.HasSuffix(entry.Name(), suffix) {
			copies, used = append(copies, info), used+info.Size()
		}
	}
	slices.SortFunc(copies, func(a, b fs.FileInfo) int { return a.ModTime().Compare(b.ModTime()) })
	c.room = size + c.limit/10
	for _, oldest := range copies {
		if used+c.room > c.limit && os.Remove(filepath.Join(c.folder, oldest.Name())) == nil {
			used -= oldest.Size()
		}
	}
}
