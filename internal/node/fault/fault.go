// Package fault holds the kinds of error on which a node's callers can act.
// It lies below the node's parts, so that each can say what went wrong without
// knowing how the news reaches the user.
package fault

import (
	"errors"
	"fmt"
)

// These are the kinds of error, for use with [errors.Is].
var (
	ErrNotFound   = errors.New("no such share")
	ErrNoSpace    = errors.New("no room in the store")
	ErrLagged     = errors.New("fell out of a stream's window")
	ErrNotInPlace = errors.New("cannot serve from those files")
	ErrStopping   = errors.New("peerd is stopping; try again once it runs")
)

// Errorf returns an error of the given kind. Its text is only the given text,
// which the user sees, so it should name the cause and the fix in one line.
func Errorf(kind error, format string, args ...any) error {
	return &described{kind: kind, text: fmt.Sprintf(format, args...)}
}

type described struct {
	kind error
	text string
}

func (d *described) Error() string { return d.text }
func (d *described) Unwrap() error { return d.kind }
