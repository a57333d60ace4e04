package node

import "swapcast/internal/node/fault"

// These are the kinds of error on which a caller can act, with [errors.Is].
var (
	// ErrNotFound means that the node neither holds the share nor wishes for it.
	ErrNotFound = fault.ErrNotFound
	// ErrNoSpace means that the store's disk is full, or that its limit is reached.
	ErrNoSpace = fault.ErrNoSpace
	// ErrLagged means that a listener fell out of a stream's window.
	ErrLagged = fault.ErrLagged
	// ErrNotInPlace means that the node cannot serve a share from the user's files.
	ErrNotInPlace = fault.ErrNotInPlace
	// ErrStopping means that the node is being closed.
	ErrStopping = fault.ErrStopping
)
