package library

import (
	"context"
	"time"
)

// Searches take turns, so that their memory does not grow with the number of wishes.
const (
	// maxSought bounds the chunks whose symbols all searches together look for at once. Their sums
	// take 7 MiB. A search for more reads the old files again for each so many.
	maxSought = 4096
	// maxReaders bounds the searches that read old files at once. Each takes about 1 MiB.
	maxReaders = 16
	// After turnPatience a search goes ahead out of turn, since the others may be reading from
	// a client that its user has suspended.
	turnPatience = 5 * time.Minute
)

// takeTurn waits until a search may read old files, and look for the symbols of so many chunks.
func (l *Library) takeTurn(ctx context.Context, chunks int) (release func()) {
	ctx, cancel := context.WithTimeout(ctx, turnPatience)
	defer cancel()
	weight := int64(max(chunks, maxSought/maxReaders))
	if l.sought.Acquire(ctx, weight) != nil {
		return func() {}
	}
	return func() { l.sought.Release(weight) }
}
