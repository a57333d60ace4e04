package api

import (
	"context"
	"errors"
	"fmt"
	"net/http"

	"swapcast/internal/node"
)

// A Code is the part of an error that a program can act on. It is an error
// itself, so that errors.Is(err, api.NotFound) works at both ends.
type Code string

// These are the codes of errors.
const (
	Failed      Code = "failed"       // The error has no code of its own.
	Invalid     Code = "invalid"      // The request makes no sense.
	NotFound    Code = "not_found"    // There is no such share or route.
	NoSpace     Code = "no_space"     // The store's disk is full, or its limit is reached.
	Lagged      Code = "lagged"       // A listener fell out of a stream's window.
	NotInPlace  Code = "not_in_place" // The daemon cannot serve from the user's files.
	Unavailable Code = "unavailable"  // The daemon is stopping or gone, so try again.
)

func (c Code) Error() string { return string(c) }

func (c Code) status() int {
	switch c {
	case Invalid:
		return http.StatusBadRequest
	case NotFound:
		return http.StatusNotFound
	case NoSpace:
		return http.StatusInsufficientStorage
	case Lagged:
		return http.StatusGone
	case NotInPlace:
		return http.StatusConflict
	case Unavailable:
		return http.StatusServiceUnavailable
	default:
		return http.StatusInternalServerError
	}
}

// failure is an error as it crosses the socket.
type failure struct {
	Code    Code   `json:"code"`
	Message string `json:"error"`
}

func (f *failure) Error() string { return f.Message }
func (f *failure) Unwrap() error { return f.Code }

// Errorf returns an error with the given code and only the given text.
func Errorf(code Code, format string, args ...any) error {
	return &failure{code, fmt.Sprintf(format, args...)}
}

// codes gives each kind of the node's errors its code.
var codes = []struct {
	kind error
	code Code
}{
	{node.ErrNotFound, NotFound},
	{node.ErrNoSpace, NoSpace},
	{node.ErrLagged, Lagged},
	{node.ErrNotInPlace, NotInPlace},
	{node.ErrStopping, Unavailable},
}

// asFailure prepares any error for the other end.
func asFailure(err error) *failure {
	if code, ok := errors.AsType[Code](err); ok {
		return &failure{code, err.Error()}
	}
	for _, c := range codes {
		if errors.Is(err, c.kind) {
			return &failure{c.code, err.Error()}
		}
	}
	// A request is cancelled either because the client has left, and then
	// nobody reads the answer, or because the daemon is stopping.
	if errors.Is(err, context.Canceled) {
		return &failure{Unavailable, node.ErrStopping.Error()}
	}
	return &failure{Failed, err.Error()}
}
