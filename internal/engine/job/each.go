package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/postcov/postcov/internal/setting"
)

// RunEach runs a request for several files in turn. It inspects them all before
// it runs any, and a failed one does not stop the others.
func RunEach(ctx context.Context, request Request, files []string, inspect func(Request) (Head, error), run func(Request) error) error {
	named := map[string]string{}
	for _, request.File = range files {
		head, err := inspect(request)
		if err != nil {
			return err
		}
		// Folders that differ in case are one on some systems.
		folder := strings.ToLower(head.Name)
		if other, taken := named[folder]; taken {
			return setting.Pos{File: request.File}.Errorf("its results would replace those of %s, which is also named %s; give each its own name", other, head.Name)
		}
		named[folder] = request.File
	}
	var failures error
	for _, request.File = range files {
		if ctx.Err() != nil {
			return cmp.Or(failures, ctx.Err())
		}
		if err := run(request); err != nil {
			failures = errors.Join(failures, fmt.Errorf("in the run of %s: %w", request.File, err))
		}
	}
	return failures
}
