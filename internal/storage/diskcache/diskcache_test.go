package diskcache

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestKeepsTheRecentWithinTheLimit(t *testing.T) {
	c := &Cache{folder: t.TempDir(), limit: 1000}
	foreign := filepath.Join(c.folder, "notes.txt")
	if err := os.WriteFile(foreign, make([]byte, 5000), 0o666); err != nil {
		t.Fatal(err)
	}
	for i := range 50 {
		c.Put(fmt.Sprint(i), make([]byte, 70))
		if err := os.Chtimes(c.path(fmt.Sprint(i)), time.Time{}, time.Unix(int64(1e9+i), 0)); err != nil {
			t.Fatal(err)
		}
		if _, ok := c.Get("0"); !ok {
			t.Fatalf("the copy in use was dropped at %d", i)
		}
		if copies, _ := filepath.Glob(c.path("*")); 70*len(copies) > 1000 {
			t.Fatalf("%d copies", len(copies))
		}
	}
	c.Put("huge", make([]byte, 600))
	for name, want := range map[string]bool{"1": false, "49": true, "huge": false} {
		if _, ok := c.Get(name); ok != want {
			t.Errorf("%s: kept is %v", name, ok)
		}
	}
	if _, err := os.Stat(foreign); err != nil {
		t.Error(err)
	}
}
