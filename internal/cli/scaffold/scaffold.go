// Package scaffold lists examples and writes them out.
package scaffold

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/postcov/postcov/internal/setting"
)

// Example is a pipeline file, or a folder of pipelines and their inputs.
type Example struct {
	Name        string
	Description string
	// Files are slash-separated paths, and Pipelines are those of them to run.
	Files     []string
	Pipelines []string
}

// List returns the examples in a file system, by name. A description is the
// comment or heading in the first line of a folder's README.md, or else of the
// first pipeline.
func List(examples fs.FS) ([]Example, error) {
	var list []Example
	err := fs.WalkDir(examples, ".", func(file string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		top, _, _ := strings.Cut(file, "/")
		if name := strings.TrimSuffix(top, ".yaml"); len(list) == 0 || list[len(list)-1].Name != name {
			list = append(list, Example{Name: name})
		}
		e := &list[len(list)-1]
		e.Files = append(e.Files, file)
		if path.Ext(file) == ".yaml" {
			e.Pipelines = append(e.Pipelines, file)
		}
		if path.Base(file) == "README.md" || path.Ext(file) == ".yaml" && e.Description == "" {
			var text []byte
			text, err = fs.ReadFile(examples, file)
			line, _, _ := bytes.Cut(text, []byte("\n"))
			e.Description = strings.Trim(string(line), "# \r")
		}
		return err
	})
	return list, err
}

// Write writes an example's files into a folder. If any of them is there with
// other content, it writes none.
func Write(examples fs.FS, name, folder string) (Example, error) {
	list, err := List(examples)
	if err != nil {
		return Example{}, err
	}
	var names []string
	for _, e := range list {
		names = append(names, e.Name)
	}
	at := slices.Index(names, strings.TrimSuffix(name, ".yaml"))
	if at < 0 {
		return Example{}, setting.Pos{}.Errorf("there is no example %q; %s", name, setting.Suggest(name, names, "examples"))
	}
	missing := map[string][]byte{}
	for _, file := range list[at].Files {
		content, err := fs.ReadFile(examples, file)
		if err != nil {
			return Example{}, err
		}
		target := filepath.Join(folder, filepath.FromSlash(file))
		if _, err := os.Lstat(target); errors.Is(err, fs.ErrNotExist) {
			missing[target] = content
		} else if there, _ := os.ReadFile(target); !bytes.Equal(there, content) {
			return Example{}, setting.Pos{File: target}.Errorf("something of this name is in the way, and is left as it is; move it, or use another folder")
		}
	}
	for target, content := range missing {
		if err := create(target, content); err != nil {
			return Example{}, err
		}
	}
	return list[at], nil
}

func create(name string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Close()); err != nil {
		os.Remove(name) // half a file would be in the way of the next try
	}
	return err
}
