package backend

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/postcov/postcov/internal/testkit/s3test"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func noise(n int) []byte {
	data := make([]byte, n)
	rand.NewChaCha8([32]byte{byte(n)}).Read(data)
	return data
}

func save(t *testing.T, b Backend, name string, data []byte) {
	t.Helper()
	check(t, b.Save(t.Context(), name, bytes.NewReader(data)))
}

func expect(t *testing.T, b Backend, name string, want []byte) {
	t.Helper()
	got, err := ReadAll(t.Context(), b, name)
	if err != nil || !bytes.Equal(got, want) {
		t.Fatalf("%s: got %d bytes and %v, want %d other bytes", name, len(got), err, len(want))
	}
}

func names(t *testing.T, b Backend, folder string) (all []string) {
	t.Helper()
	files, err := ListAll(t.Context(), b, folder)
	check(t, err)
	for _, file := range files {
		all = append(all, file.Name)
	}
	slices.Sort(all)
	return all
}

func leftovers(t *testing.T, b Backend) (all []Leftover) {
	t.Helper()
	check(t, b.Leftovers(t.Context(), "", func(l Leftover) error {
		all = append(all, l)
		return nil
	}))
	return all
}

// failingContent cannot be read to its end once it has been read whole a number
// of times.
type failingContent struct {
	*bytes.Reader
	mu    sync.Mutex
	spare int64
}

func (f *failingContent) ReadAt(p []byte, offset int64) (int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.spare -= int64(len(p)); f.spare < 0 {
		return 0, errors.New("the source failed")
	}
	return f.Reader.ReadAt(p, offset)
}

// contract tests what Backend promises. Each call of open gives an empty back
// end, for which large is the size of a file of several parts.
func contract(t *testing.T, open func(*testing.T) Backend, large int) {
	ctx := t.Context()
	run := func(name string, test func(*testing.T, Backend)) {
		t.Run(name, func(t *testing.T) { test(t, open(t)) })
	}
	run("round trip", func(t *testing.T, b Backend) {
		for i, name := range []string{"empty", "a/b/c.json", "a b+c%20&β=?#.txt", "large"} {
			data := noise([]int{0, 1, 70_000, large}[i])
			save(t, b, name, []byte("older"))
			save(t, b, name, data)
			expect(t, b, name, data)
			info := must(b.Stat(ctx, name))
			if info.Name != name || info.Size != int64(len(data)) || time.Since(info.Modified).Abs() > time.Hour {
				t.Errorf("Stat gave %+v", info)
			}
			sum := sha256.Sum256(data)
			got, size, err := Sum(ctx, b, name)
			if err != nil || got != sum || size != info.Size || info.Digest != "" && info.Digest != fmt.Sprintf("%x", sum) {
				t.Errorf("%s has another digest", name)
			}
			if !slices.Contains(names(t, b, ""), name) {
				t.Errorf("%s is not listed", name)
			}
			save(t, b, "moved/"+name, []byte("older"))
			check(t, b.Copy(ctx, name, "moved/"+name))
			expect(t, b, "moved/"+name, data)
			expect(t, b, name, data)
			check(t, b.Move(ctx, name, "moved/"+name))
			expect(t, b, "moved/"+name, data)
		}
		if all := names(t, b, ""); !slices.Equal(all, names(t, b, "moved")) || len(all) != 4 || len(leftovers(t, b)) != 0 {
			t.Errorf("left: %v and %v", all, leftovers(t, b))
		}
	})
	run("missing", func(t *testing.T, b Backend) {
		save(t, b, "gone", []byte("x"))
		save(t, b, "gone.not", []byte("x"))
		check(t, b.Remove(ctx, "gone"))
		check(t, b.Remove(ctx, "gone"))
		_, statErr := b.Stat(ctx, "gone")
		_, _, openErr := b.Open(ctx, "gone")
		for _, err := range []error{statErr, openErr, b.Move(ctx, "gone", "there"), b.Copy(ctx, "gone", "there")} {
			if !errors.Is(err, fs.ErrNotExist) {
				t.Errorf("got %v", err)
			}
		}
		if all := names(t, b, "nowhere"); len(all) != 0 {
			t.Errorf("listed %v", all)
		}
	})
	run("list", func(t *testing.T, b Backend) {
		var want []string
		for i := range 23 {
			want = append(want, fmt.Sprintf("a/%d/%02d", i/10, i))
			save(t, b, want[i], []byte("x"))
		}
		save(t, b, "ab/other", []byte("x"))
		if got := names(t, b, "a"); !slices.Equal(got, want) {
			t.Errorf("listed %v", got)
		}
		var found []string
		check(t, b.ListPrefix(ctx, "a/2/2", func(file Info) error { found = append(found, file.Name); return nil }))
		if slices.Sort(found); !slices.Equal(found, want[20:]) {
			t.Errorf("listed %v for a prefix", found)
		}
		stop, visits := errors.New("stop"), 0
		if err := b.List(ctx, "", func(Info) error { visits++; return stop }); err != stop || visits != 1 {
			t.Errorf("%d visits and %v", visits, err)
		}
	})
	run("a failed save keeps the old file", func(t *testing.T, b Backend) {
		save(t, b, "f", []byte("old"))
		for _, spare := range []int{large / 2, 2 * large} {
			err := b.Save(ctx, "f", &failingContent{Reader: bytes.NewReader(noise(large)), spare: int64(spare)})
			if err == nil && spare > large {
				continue // this back end reads its content once
			}
			expect(t, b, "f", []byte("old"))
			if err == nil || len(leftovers(t, b)) != 0 {
				t.Errorf("got %v and left %v", err, leftovers(t, b))
			}
		}
	})
	run("cancelled", func(t *testing.T, b Backend) {
		cancelled, cancel := context.WithCancel(ctx)
		cancel()
		_, err := b.Stat(cancelled, "f")
		for _, err := range []error{err, b.Save(cancelled, "f", strings.NewReader("x"))} {
			if !errors.Is(err, context.Canceled) {
				t.Errorf("got %v", err)
			}
		}
	})
	run("readers see whole files", func(t *testing.T, b Backend) {
		save(t, b, "f", make([]byte, 50_000))
		var group sync.WaitGroup
		for writer := range 4 {
			group.Go(func() {
				for range 5 {
					err := b.Save(ctx, "f", bytes.NewReader(bytes.Repeat([]byte{byte(writer)}, 50_000)))
					data, readErr := ReadAll(ctx, b, "f")
					if err != nil || readErr != nil || bytes.Count(data, data[:1]) != 50_000 {
						t.Errorf("a torn file, or %v, %v", err, readErr)
					}
				}
			})
		}
		group.Wait()
	})
}

func TestFolderContract(t *testing.T) {
	contract(t, func(t *testing.T) Backend { return must(NewFolder(filepath.Join(t.TempDir(), "new", "store"))) }, writeChunk+1)
}

// smallS3 has short pauses, pages and parts.
func smallS3(location string, partSize int64) *S3 {
	s := must(NewS3(context.Background(), location))
	s.pause, s.pageSize, s.partSize = time.Millisecond, 5, partSize
	return s
}

func TestS3Contract(t *testing.T) {
	contract(t, func(t *testing.T) Backend {
		s3test.Start(t)
		return smallS3("s3://"+s3test.Bucket+"/some/prefix/", 100_000)
	}, 250_000)
}

func TestFolderLeftovers(t *testing.T) {
	b := must(NewFolder(t.TempDir()))
	save(t, b, "a/f", []byte("x"))
	check(t, os.WriteFile(b.path("a/"+tempPrefix+UniqueName()), nil, 0o666))
	found := leftovers(t, b)
	if len(found) != 1 || found[0].Writer != Self() || found[0].Writer.Gone() || len(names(t, b, "")) != 1 {
		t.Fatalf("found %+v beside %v", found, names(t, b, ""))
	}
	if check(t, found[0].Discard(t.Context())); len(leftovers(t, b)) != 0 {
		t.Error("it is still there")
	}
}
