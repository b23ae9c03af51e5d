//go:build !linux && !darwin

package publish

import "errors"

// swap fails: this system cannot exchange two folders.
func swap(_, _ string) error { return errors.ErrUnsupported }

func takeAccess(_, _ string) bool { return false }

func lacksLocks(err error) bool { return errors.Is(err, errors.ErrUnsupported) }
