package artifacts

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/postcov/postcov/internal/storage/backend"
	"github.com/postcov/postcov/internal/testkit/s3test"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expectError(t *testing.T, err error, want string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(err), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}

// everywhere runs a test on an empty folder and an empty S3 prefix.
func everywhere(t *testing.T, test func(t *testing.T, location string)) {
	t.Run("folder", func(t *testing.T) { test(t, filepath.Join(t.TempDir(), "store")) })
	t.Run("s3", func(t *testing.T) {
		s3test.Start(t)
		test(t, "s3://"+s3test.Bucket+"/store")
	})
}

func open(t *testing.T, location string, mode Mode) *Store {
	t.Helper()
	s, err := Open(t.Context(), location, mode)
	check(t, err)
	t.Cleanup(func() { check(t, s.Close()) })
	return s
}

func overwrite(t *testing.T, location, name string, data []byte) {
	check(t, must(backend.Open(t.Context(), location)).Save(t.Context(), name, bytes.NewReader(data)))
}

func keyOf(name string) Key   { return sha256.Sum256([]byte("key " + name)) }
func hashOf(name string) Hash { return sha256.Sum256([]byte(name)) }

// compute stores a node whose one output is its name.
func compute(ctx context.Context, s *Store, name string) error {
	blob := Bytes([]byte(name))
	if err := s.Put(ctx, blob); err != nil {
		return err
	}
	return s.PutNode(ctx, Node{Key: keyOf(name), Kind: "test", Outputs: []Output{{"out", File, blob.Hash(), blob.Size()}}})
}

// record stores a run of the named nodes that started some days ago.
func record(t *testing.T, location, origin string, days int, complete bool, names ...string) string {
	s := open(t, location, ReadWrite)
	started := time.Now().AddDate(0, 0, -days)
	r := Run{ID: NewRunID(started), Pipeline: "heat", Origin: origin, Started: started, Complete: complete}
	for _, name := range names {
		check(t, compute(t.Context(), s, name))
		r.Nodes, r.Objects = append(r.Nodes, keyOf(name)), append(r.Objects, hashOf(name))
	}
	check(t, errors.Join(s.PutRun(t.Context(), r), s.Close()))
	return r.ID
}

func TestRecordsRoundTrip(t *testing.T) {
	everywhere(t, func(t *testing.T, location string) {
		ctx, s := t.Context(), open(t, location, ReadWrite)
		if _, err := s.Node(ctx, keyOf("a")); !errors.Is(err, ErrMissing) {
			t.Errorf("got %v", err)
		}
		n := Node{Key: keyOf("a"), Kind: "eig", Outputs: []Output{}, Warnings: []string{"<b>"}, Detail: json.RawMessage(`{"a":1}`)}
		check(t, s.PutNode(ctx, n))
		if got := must(open(t, location, ReadOnly).Node(ctx, n.Key)); !reflect.DeepEqual(got, n) {
			t.Errorf("got %+v", got)
		}
		newer, older := record(t, location, "o", 1, true, "b"), record(t, location, "o", 2, true)
		if ids := must(s.RunIDs(ctx)); !slices.Equal(ids, []string{older, newer}) || must(s.Run(ctx, newer)).Nodes[0] != keyOf("b") {
			t.Errorf("got %v", ids)
		}
		if _, err := s.Run(ctx, "../"+formatFile); !errors.Is(err, ErrMissing) {
			t.Errorf("got %v", err)
		}
	})
}

func TestOpenHarmsNothing(t *testing.T) {
	everywhere(t, func(t *testing.T, location string) {
		ctx := t.Context()
		count := func(at string) int { return len(must(backend.ListAll(ctx, must(backend.Open(ctx, at)), ""))) }
		empty := open(t, location, ReadOnly)
		_, _, err := empty.Verify(ctx, false)
		if expectError(t, err, "there is no store"); len(must(empty.RunIDs(ctx))) != 0 || count(location) != 0 {
			t.Error("reading created files")
		}
		for i, c := range []struct{ name, content, want string }{
			{"objects/thesis.tex", "mine", "holds other files"},
			{formatFile, `{"version": 2}`, "upgrade runner"},
		} {
			at := fmt.Sprint(location, i)
			overwrite(t, at, c.name, []byte(c.content))
			_, err := Open(ctx, at, ReadWrite)
			if expectError(t, err, c.want); count(at) != 1 {
				t.Errorf("%s: files were added", c.want)
			}
		}
	})
}

func TestLostFormatFileIsWrittenAgain(t *testing.T) {
	location := t.TempDir()
	record(t, location, "o", 0, true, "a")
	check(t, os.Remove(filepath.Join(location, formatFile)))
	must(open(t, location, ReadWrite).Node(t.Context(), keyOf("a")))
	must(os.Stat(filepath.Join(location, formatFile)))
	overwrite(t, location, formatFile, []byte(`{"vers`))
	if _, faults, _ := open(t, location, ReadOnly).Verify(t.Context(), false); len(faults) != 1 || faults[0].File != formatFile {
		t.Errorf("verify found %v", faults)
	}
	open(t, location, ReadWrite)
	expectSound(t, location)
}

// A record must never be there without what it lists.
func TestNodeIsNotRecordedWithoutItsOutputs(t *testing.T) {
	ctx, s := t.Context(), open(t, t.TempDir(), ReadWrite)
	s.files = backend.Intercept(s.files, func(op backend.Op, name string) error {
		if op == backend.OpSave && strings.HasPrefix(name, objectsFolder) {
			return errors.New("no space left on device")
		}
		return nil
	})
	expectError(t, s.Put(ctx, Bytes([]byte("a"))), "no space")
	expectError(t, s.PutNode(ctx, Node{Key: keyOf("a"), Outputs: []Output{{"out", File, hashOf("a"), 1}}}), "is missing")
	if _, err := s.Node(ctx, keyOf("a")); !errors.Is(err, ErrMissing) {
		t.Errorf("got %v", err)
	}
}

func TestManyOpenANewStoreAtOnce(t *testing.T) {
	everywhere(t, func(t *testing.T, location string) {
		var group sync.WaitGroup
		for range 8 {
			group.Go(func() {
				s, err := Open(t.Context(), location, ReadWrite)
				if err == nil {
					err = errors.Join(compute(t.Context(), s, "same"), s.Close())
				}
				if err != nil {
					t.Error(err)
				}
			})
		}
		group.Wait()
		expectSound(t, location)
	})
}

func TestDamagedObjectIsNoticedAndReplaced(t *testing.T) {
	everywhere(t, func(t *testing.T, location string) {
		ctx, s := t.Context(), open(t, location, ReadWrite)
		check(t, compute(ctx, s, "abc"))
		for _, damage := range []string{"abd", "a", ""} {
			overwrite(t, location, objectFile(hashOf("abc")), []byte(damage))
			if _, err := s.Get(ctx, hashOf("abc")); !errors.Is(err, ErrDamaged) {
				t.Errorf("%q: got %v", damage, err)
			}
			check(t, compute(ctx, s, "abc"))
			check(t, s.Check(ctx, hashOf("abc")))
		}
		check(t, s.files.Remove(ctx, objectFile(hashOf("abc"))))
		if _, err := s.Node(ctx, keyOf("abc")); !errors.Is(err, ErrDamaged) {
			t.Errorf("a node without its output: %v", err)
		}
		check(t, compute(ctx, s, "abc"))
		must(s.Node(ctx, keyOf("abc")))
	})
}

func TestObjectChangedAfterItsRecordIsRead(t *testing.T) {
	ctx, location := t.Context(), t.TempDir()
	record(t, location, "o", 0, true, "abc")
	age := func() {
		check(t, os.Chtimes(filepath.Join(location, nodeFile(keyOf("abc"))), time.Time{}, time.Unix(1e9, 0)))
	}
	age()
	must(open(t, location, ReadWrite).Node(ctx, keyOf("abc")))
	overwrite(t, location, objectFile(hashOf("abc")), []byte("abd"))
	age()
	if _, err := open(t, location, ReadWrite).Node(ctx, keyOf("abc")); !errors.Is(err, ErrDamaged) {
		t.Errorf("got %v", err)
	}
}

func TestEveryChangedByteOfARecordIsNoticed(t *testing.T) {
	ctx, location := t.Context(), t.TempDir()
	record(t, location, "o", 0, true, "a", "b")
	s, file := open(t, location, ReadOnly), filepath.Join(location, nodeFile(keyOf("a")))
	good := must(os.ReadFile(file))
	versions := [][]byte{nil, good[:len(good)-1], must(os.ReadFile(filepath.Join(location, nodeFile(keyOf("b")))))}
	for i := range good {
		bad := slices.Clone(good)
		bad[i] ^= 1
		versions = append(versions, bad)
	}
	for _, bad := range versions {
		check(t, os.WriteFile(file, bad, 0o666))
		if _, err := s.Node(ctx, keyOf("a")); !errors.Is(err, ErrDamaged) {
			t.Fatalf("%s: got %v", bad, err)
		}
	}
}

func TestFailureOfTheBackEndIsNotAMiss(t *testing.T) {
	location := t.TempDir()
	record(t, location, "o", 0, true, "a")
	for _, failing := range []string{nodesFolder, objectsFolder} {
		s := open(t, location, ReadOnly)
		s.files = backend.Intercept(s.files, func(_ backend.Op, name string) error {
			if strings.HasPrefix(name, failing) {
				return errors.New("input/output error")
			}
			return nil
		})
		_, nodeErr := s.Node(t.Context(), keyOf("a"))
		_, faults, err := s.Verify(t.Context(), true)
		if nodeErr == nil || lost(nodeErr) || err == nil || len(faults) > 0 {
			t.Errorf("%s: got %v, %v and %v", failing, nodeErr, err, faults)
		}
	}
}

func TestS3DownloadsOnlyWhatIsReadAndOnlyOnce(t *testing.T) {
	ctx, proxy, location := t.Context(), s3test.Start(t), "s3://"+s3test.Bucket
	record(t, location, "o", 0, true, "abc")
	downloads := 0
	proxy.Inject(func(r *http.Request) s3test.Fault {
		if r.Method == http.MethodGet && strings.Contains(r.URL.Path, objectsFolder) {
			downloads++
		}
		return s3test.None
	})
	get := func(want int) {
		t.Helper()
		if data := must(open(t, location, ReadOnly).Get(ctx, hashOf("abc"))); string(data) != "abc" || downloads != want {
			t.Fatalf("got %q after %d downloads, want %d", data, downloads, want)
		}
	}
	must(open(t, location, ReadOnly).Node(ctx, keyOf("abc")))
	get(1)
	get(1)
	check(t, os.WriteFile(must(filepath.Glob(filepath.Join(os.Getenv("POSTCOV_CACHE_DIR"), "*")))[0], []byte("abd"), 0o666))
	get(2)
	overwrite(t, location, objectFile(hashOf("abc")), []byte("abd"))
	if _, err := open(t, location, ReadOnly).Get(ctx, hashOf("abc")); !errors.Is(err, ErrDamaged) {
		t.Errorf("the copy hid the damage: %v", err)
	}
}

func expectSound(t *testing.T, location string) {
	t.Helper()
	if _, faults, err := open(t, location, ReadOnly).Verify(t.Context(), false); err != nil || len(faults) > 0 {
		t.Fatalf("%+v, %v", faults, err)
	}
}

func TestVerifyFindsEachFaultAndRepairs(t *testing.T) {
	everywhere(t, func(t *testing.T, location string) {
		ctx := t.Context()
		id, other := record(t, location, "o", 1, true, "a", "b", "c", "d"), record(t, location, "o", 0, true)
		expectSound(t, location)
		s := open(t, location, ReadOnly)
		overwrite(t, location, objectFile(hashOf("a")), []byte("z"))
		overwrite(t, location, nodeFile(keyOf("b")), []byte("{}"))
		overwrite(t, location, runFile(other), []byte("{}"))
		check(t, s.files.Remove(ctx, objectFile(hashOf("c"))))
		tally, faults, err := s.Verify(ctx, true)
		check(t, err)
		for i := range faults {
			faults[i].Cause = ""
		}
		want := []Fault{
			{File: objectFile(hashOf("a")), Runs: []string{id}}, {File: nodeFile(keyOf("b")), Runs: []string{id}},
			{File: runFile(other), Runs: []string{}}, {File: objectFile(hashOf("c")), Missing: true, Runs: []string{id}},
		}
		if !reflect.DeepEqual(faults, want) || tally.Runs != 2 || tally.Nodes != 4 || tally.Objects != 3 {
			t.Fatalf("got %+v in %+v", faults, tally)
		}
		w := open(t, location, ReadWrite)
		for _, name := range []string{"a", "b", "c"} {
			if _, err := w.Node(ctx, keyOf(name)); !lost(err) {
				t.Errorf("%s would not be computed again: %v", name, err)
			}
			check(t, compute(ctx, w, name))
		}
		expectSound(t, location)
	})
}

func BenchmarkPut(b *testing.B) {
	for _, size := range []int{1 << 10, 64 << 20} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			s := must(Open(b.Context(), b.TempDir(), ReadWrite))
			defer s.Close()
			data := make([]byte, size)
			b.SetBytes(int64(size))
			for i := 0; b.Loop(); i++ {
				copy(data, fmt.Sprint(i))
				if err := s.Put(b.Context(), Bytes(data)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
