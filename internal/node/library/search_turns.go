package library

import (
	"context"
	"time"

	"golang.org/x/sync/semaphore"
)

// Searches take turns, so that their memory does not grow with the number of wishes.
const (
	// maxSought bounds the chunks whose symbols all searches together look for at once. Their sums
	// take 7 MiB. A search for more reads the old files again for each so many.
	maxSought = 4096
	// maxReaders bounds the searches that read old files at once. Each takes about 1 MiB.
	maxReaders = 16
	// The searches before it may be reading from a client that its user has suspended. So after
	// turnPatience a search tries the next of the queues, each of which has the limits above.
	turnPatience = 5 * time.Minute
	queues       = 2
)

// A turns has a semaphore for each queue, which counts the chunks that are being looked for.
type turns [queues]*semaphore.Weighted

func newTurns() (t turns) {
	for i := range t {
		t[i] = semaphore.NewWeighted(maxSought)
	}
	return t
}

// takeTurn waits until a search may read old files, and look for the symbols of so many chunks,
// or until ctx ends.
func (l *Library) takeTurn(ctx context.Context, chunks int) (release func()) {
	weight := int64(max(chunks, maxSought/maxReaders))
	for i := 0; ctx.Err() == nil; i++ {
		queue := l.turns[i%queues]
		patient, cancel := context.WithTimeout(ctx, turnPatience)
		err := queue.Acquire(patient, weight)
		cancel()
		if err == nil {
			return func() { queue.Release(weight) }
		}
	}
	return func() {}
}
