package pipelines_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/postcov/postcov/pipelines"
)

// mayImport has the layers that each layer's code, apart from its tests, may
// import. docs/architecture.md shows the same.
var mayImport = map[string]string{
	"sys":       "",
	"setting":   "",
	"linalg":    "sys",
	"pde":       "sys linalg",
	"bayes":     "sys linalg pde",
	"input":     "sys linalg pde setting",
	"schema":    "sys linalg pde setting bayes input",
	"storage":   "sys",
	"artifacts": "sys linalg storage",
	"engine":    "sys linalg setting input schema storage artifacts",
	"output":    "sys linalg pde setting input schema storage artifacts engine",
	"stages":    "sys linalg pde setting bayes input schema engine output",
	"pipelines": "linalg setting engine stages",
	"cli":       "sys linalg setting artifacts engine",
	"cmd":       "sys setting storage artifacts engine output pipelines cli",
}

// layerOf returns the layer of a path within the module.
func layerOf(name string) string {
	layer, _, _ := strings.Cut(strings.TrimPrefix(name, "internal/"), "/")
	return layer
}

// eachSource visits the Go files of the layers, apart from tests and their helpers.
func eachSource(t *testing.T, visit func(name string, file *ast.File)) {
	root := os.DirFS("..")
	for _, top := range []string{"artifacts", "cmd", "internal", "pipelines", "stages"} {
		must(t, fs.WalkDir(root, top, func(name string, _ fs.DirEntry, err error) error {
			if err != nil || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") || layerOf(name) == "testkit" {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), "../"+name, nil, parser.SkipObjectResolution)
			if err == nil && !strings.HasSuffix(file.Name.Name, "test") {
				visit(name, file)
			}
			return err
		}))
	}
}

func TestImportsPointDownward(t *testing.T) {
	eachSource(t, func(name string, file *ast.File) {
		from := layerOf(name)
		allowed, known := mayImport[from]
		if !known {
			t.Errorf("%s is in no layer", name)
		}
		for _, spec := range file.Imports {
			imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module+"/")
			switch to := layerOf(imported); {
			case !ours:
			case to != from && !slices.Contains(strings.Fields(allowed), to):
				t.Errorf("%s imports %s, but %s may import only: %s", name, imported, from, allowed)
			case from == "stages" && to == "engine" && imported != "internal/engine/stage":
				t.Errorf("%s imports %s, but a stage sees only the contract, internal/engine/stage", name, imported)
			case from == "stages" && to == "stages" && !strings.Contains(imported, "/internal/") && !strings.HasPrefix(imported, strings.Join(strings.Split(name, "/")[:2], "/")):
				t.Errorf("%s imports the stage %s; what they share belongs in stages/internal", name, imported)
			}
		}
	})
}

func TestEngineNamesNoStageTableOrColumn(t *testing.T) {
	names := []string{"summary"}
	for _, kind := range pipelines.Builtin {
		names = append(names, kind.Name, kind.Objective.Table, kind.Objective.Name)
		for _, e := range kind.Estimates {
			names = append(names, e.Table, e.Mean, e.Variance)
		}
		for _, f := range kind.Figures {
			names = append(names, f.Table, f.Name)
		}
	}
	// The engine's own tables have such a column too.
	names = slices.DeleteFunc(names, func(name string) bool { return name == "value" })
	eachSource(t, func(name string, file *ast.File) {
		ast.Inspect(file, func(n ast.Node) bool {
			if literal, ok := n.(*ast.BasicLit); ok {
				if text, _ := strconv.Unquote(literal.Value); text != "" && slices.Contains(names, text) {
					t.Errorf("%s names %q; let the stage's Kind declare it", name, text)
				}
			}
			return layerOf(name) == "engine"
		})
	})
}

func TestInternalFitsOnAScreen(t *testing.T) {
	entries, err := os.ReadDir("../internal")
	must(t, err)
	if len(entries) > 15 {
		t.Errorf("internal has %d entries; group them into at most 15", len(entries))
	}
	page := readText(t, "../docs/architecture.md")
	for _, entry := range entries {
		if entry.IsDir() && !strings.Contains(page, "`internal/"+entry.Name()+"`") {
			t.Errorf("docs/architecture.md lacks internal/%s", entry.Name())
		}
	}
}
