package backend

import (
	"context"
	"io"
)

type wrapperKey struct{}

// WithWrapper returns a context under which Open wraps each back end, so that
// a test can watch its operations or make them fail.
func WithWrapper(ctx context.Context, wrap func(Backend) Backend) context.Context {
	return context.WithValue(ctx, wrapperKey{}, wrap)
}

// Wrap applies the context's wrapper, if it has one.
func Wrap(ctx context.Context, b Backend) Backend {
	if wrap, ok := ctx.Value(wrapperKey{}).(func(Backend) Backend); ok {
		return wrap(b)
	}
	return b
}

// Op names an operation of a Backend.
type Op string

// The operations.
const (
	OpSave   Op = "save"
	OpOpen   Op = "open"
	OpStat   Op = "stat"
	OpList   Op = "list"
	OpRemove Op = "remove"
	OpCopy   Op = "copy"
	OpMove   Op = "move"
)

// Intercept calls before ahead of each operation, possibly from several
// goroutines. If it returns an error, the operation fails with it.
func Intercept(b Backend, before func(op Op, name string) error) Backend {
	return intercepted{b, before}
}

type intercepted struct {
	Backend
	before func(Op, string) error
}

func (i intercepted) Save(ctx context.Context, name string, content Content) error {
	if err := i.before(OpSave, name); err != nil {
		return err
	}
	return i.Backend.Save(ctx, name, content)
}

func (i intercepted) Open(ctx context.Context, name string) (io.ReadCloser, int64, error) {
	if err := i.before(OpOpen, name); err != nil {
		return nil, 0, err
	}
	return i.Backend.Open(ctx, name)
}

func (i intercepted) Stat(ctx context.Context, name string) (Info, error) {
	if err := i.before(OpStat, name); err != nil {
		return Info{}, err
	}
	return i.Backend.Stat(ctx, name)
}

func (i intercepted) List(ctx context.Context, folder string, visit func(Info) error) error {
	if err := i.before(OpList, folder); err != nil {
		return err
	}
	return i.Backend.List(ctx, folder, visit)
}

func (i intercepted) ListPrefix(ctx context.Context, prefix string, visit func(Info) error) error {
	if err := i.before(OpList, prefix); err != nil {
		return err
	}
	return i.Backend.ListPrefix(ctx, prefix, visit)
}

func (i intercepted) Copy(ctx context.Context, from, to string) error {
	if err := i.before(OpCopy, to); err != nil {
		return err
	}
	return i.Backend.Copy(ctx, from, to)
}

func (i intercepted) Remove(ctx context.Context, name string) error {
	if err := i.before(OpRemove, name); err != nil {
		return err
	}
	return i.Backend.Remove(ctx, name)
}

func (i intercepted) Move(ctx context.Context, from, to string) error {
	if err := i.before(OpMove, to); err != nil {
		return err
	}
	return i.Backend.Move(ctx, from, to)
}
