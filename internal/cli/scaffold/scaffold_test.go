package scaffold

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"testing/fstest"
)

var examples = fstest.MapFS{
	"one.yaml":       {Data: []byte("# One file\nstages: {}\n")},
	"many/a.yaml":    {Data: []byte("# First\n")},
	"many/data.csv":  {Data: []byte("x\n")},
	"many/README.md": {Data: []byte("# Several files\r\n")},
}

func TestList(t *testing.T) {
	list, err := List(examples)
	want := []Example{
		{"many", "Several files", []string{"many/README.md", "many/a.yaml", "many/data.csv"}, []string{"many/a.yaml"}},
		{"one", "One file", []string{"one.yaml"}, []string{"one.yaml"}},
	}
	if err != nil || !reflect.DeepEqual(list, want) {
		t.Errorf("got %v and %v", list, err)
	}
}

func TestWriteChangesNothingIfAFileIsInTheWay(t *testing.T) {
	folder := t.TempDir()
	for range 2 {
		if _, err := Write(examples, "many", folder); err != nil {
			t.Fatal(err)
		}
	}
	pipeline, data := filepath.Join(folder, "many", "a.yaml"), filepath.Join(folder, "many", "data.csv")
	if os.Remove(pipeline) != nil || os.WriteFile(data, []byte("mine"), 0o666) != nil {
		t.Fatal("the example was not written")
	}
	_, err := Write(examples, "many", folder)
	kept, _ := os.ReadFile(data)
	if _, statErr := os.Stat(pipeline); err == nil || statErr == nil || string(kept) != "mine" {
		t.Errorf("got %v, with %q in the file", err, kept)
	}
}
