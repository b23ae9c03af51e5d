//go:build !linux

package backend

import "os"

// startWriting has no counterpart outside Linux.
func startWriting(*os.File, int64, int64) {}
