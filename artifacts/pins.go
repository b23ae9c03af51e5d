package artifacts

import (
	"context"

	"github.com/postcov/postcov/internal/backend"
)

type pins struct{}

func holdPins(context.Context, backend.Backend) (*pins, error) { return nil, nil }
func (*pins) release() error                                   { return nil }
func (*pins) addObject(context.Context, Hash) error            { return nil }
func (*pins) addNode(context.Context, Key) error               { return nil }
