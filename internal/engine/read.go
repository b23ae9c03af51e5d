package engine

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/postcov/postcov/artifacts"
	"github.com/postcov/postcov/internal/linalg/arrays"
	"github.com/postcov/postcov/internal/storage/backend"
)

// ReadParts returns the content of each file of a result table, in order.
func ReadParts(ctx context.Context, out, table string) (parts []arrays.Set, err error) {
	if folderName(table) != table {
		return nil, fmt.Errorf("%q cannot name a table", table)
	}
	files, err := backend.Open(ctx, out)
	if err != nil {
		return nil, err
	}
	for p := (part{table: table}); ; p.number++ {
		data, err := backend.ReadAll(ctx, files, p.path())
		if errors.Is(err, fs.ErrNotExist) && p.number > 0 {
			return parts, nil
		} else if err != nil {
			return nil, fmt.Errorf("the table %s in %s: %w", table, out, err)
		}
		set, err := artifacts.ReadTable(bytes.NewReader(data), int64(len(data)))
		if err != nil {
			return nil, fmt.Errorf("%s in %s: %w", p.path(), out, err)
		}
		parts = append(parts, set)
	}
}
