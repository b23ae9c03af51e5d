package pipelines

import (
	"testing"

	"github.com/postcov/postcov/internal/setting"
)

// SetPartBytes changes the size of the Parquet files for one test.
func SetPartBytes(t *testing.T, bytes int64) {
	before := partBytes
	partBytes = bytes
	t.Cleanup(func() { partBytes = before })
}

// SettingPaths returns each setting of each built-in kind that is not just a
// map of others, such as "eig.prior.std".
func SettingPaths() (paths []string) {
	for _, kind := range builtin {
		eachField(kind.Name+".", kind.Settings, func(path string, field setting.Field) {
			if _, isMap := field.Spec.(setting.Map); !isMap {
				paths = append(paths, path)
			}
		})
	}
	return paths
}
