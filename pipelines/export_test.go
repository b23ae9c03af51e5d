package pipelines

import "testing"

// SetPartBytes changes the size of the Parquet files for one test.
func SetPartBytes(t *testing.T, bytes int64) {
	before := partBytes
	partBytes = bytes
	t.Cleanup(func() { partBytes = before })
}
