package pipelines

import (
	"embed"
	"io/fs"
)

//go:embed examples
var examples embed.FS

// Examples returns the built-in examples: each is a pipeline file, or a folder
// of pipelines and their inputs. A pipeline's first line describes it.
func Examples() fs.FS {
	folder, err := fs.Sub(examples, "examples")
	if err != nil {
		panic(err)
	}
	return folder
}
