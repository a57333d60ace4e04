//go:build !linux

package bench

import (
	"context"
	"errors"
	"io"
)

var errNotLinux = errors.New("bench needs Linux and root, for network namespaces; 'peerlab sim' and 'peerlab demo' run here")

func possible() error { return errNotLinux }

func isolate(context.Context, []string, spec) (Result, error) { return Result{}, errNotLinux }

// Trial needs Linux.
func Trial(context.Context, io.Reader, io.Writer) error { return errNotLinux }
