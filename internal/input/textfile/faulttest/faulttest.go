// Package faulttest checks, for tests, the errors that readers give for bad files.
package faulttest

import (
	"errors"
	"strings"
	"testing"

	"github.com/postcov/postcov/internal/setting"
)

// Worded fails the test if err is neither nil nor a *setting.Error that names a
// file and gives a mend after its cause.
func Worded(t testing.TB, err error) {
	t.Helper()
	if e, ok := errors.AsType[*setting.Error](err); err != nil && (!ok || e.File == "" || !strings.Contains(e.Msg, "; ")) {
		t.Errorf("%q is not a user's fault with a file, a cause and a mend", err)
	}
}

// Want fails the test unless err is Worded and its text has all the parts.
func Want(t testing.TB, err error, parts ...string) {
	t.Helper()
	Worded(t, err)
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got the error %q, want one with %q", err, part)
		}
	}
}
