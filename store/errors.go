package store

import (
	"errors"
	"fmt"
)

// Test for these errors with errors.Is.
var (
	ErrLocked = errors.New("in use by another daemon: stop it, or choose another folder")
	ErrNewer  = errors.New("written by a newer version: upgrade to read it")
	ErrClosed = errors.New("the store is closed")

	// ErrUnknown is about a share that was never added, or has been removed.
	ErrUnknown = errors.New("no such share in the store")

	// ErrInvalid is about a share that breaks the rules of the format or its
	// limits. The ID fixes the fault, so fetching it again does not help.
	ErrInvalid = errors.New("invalid share")

	// ErrMismatch means that the data given to Put is not that chunk.
	ErrMismatch = errors.New("the chunk does not match its hash")

	// ErrNotHeld means that the call needs a chunk that has yet to be fetched.
	ErrNotHeld = errors.New("not fetched yet")

	// ErrDamaged means that a piece failed its hash or had vanished. It has
	// been dropped, so the error matches ErrNotHeld too.
	ErrDamaged error = droppedError{}

	// ErrChanged means that a user's file does not have the content of the share
	// that is to be served from it. It comes within a PlaceError.
	ErrChanged = errors.New("it differs from what was shared")

	// These leave the store intact. The call can be repeated once there is room.
	ErrCap      = errors.New("the store has reached its size cap: remove a share, or raise the cap")
	ErrDiskFull = errors.New("the store's disk is full: free some space, or remove a share")
	ErrReadOnly = errors.New("the store's disk is read-only: mount it for writing, or choose another folder")
)

// droppedError is the type of ErrDamaged, which it makes match ErrNotHeld.
type droppedError struct{}

func (droppedError) Error() string { return "damaged on disk: fetch or share it again" }
func (droppedError) Unwrap() error { return ErrNotHeld }

// A rotError names a piece that could not be read back. The lower layers only
// report it; the Store drops the piece and returns ErrDamaged in its place.
type rotError struct{ ref }

func (e rotError) Error() string { return fmt.Sprintf("piece %s is damaged", e.hash) }

// invalid returns an error that matches ErrInvalid and gives the reason.
func invalid(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrInvalid, fmt.Sprintf(format, args...))
}

// explain turns the faults of a disk that a user can mend into their sentinels.
func explain(err error) error {
	switch {
	case isFull(err):
		return ErrDiskFull
	case isReadOnly(err):
		return ErrReadOnly
	}
	return err
}
