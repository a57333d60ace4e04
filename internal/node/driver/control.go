package driver

import (
	"bytes"
	"sync/atomic"
	"time"

	"swapcast/internal/link"
	"swapcast/internal/node/wakeup"
)

// A controlQueue takes sealed control frames from the loop to the goroutine
// that writes them. They have a queue apart from data frames, which may have
// to wait for the disk.
type controlQueue struct {
	batches chan controlBatch
	waiting atomic.Int64 // This counts the datagrams in batches.

	// Batches are numbered from 1, in the order in which they were queued.
	latest   uint64        // This is the latest queued. Only the loop uses it.
	finished atomic.Uint64 // This is the latest written or dropped.
	progress wakeup.Signal // It is raised when finished grows.
}

type controlBatch struct {
	to        link.Destination
	datagrams [][]byte
	queued    time.Time
}

func newControlQueue() *controlQueue {
	// No batch is empty, so the channel has room whenever the limit does.
	return &controlQueue{batches: make(chan controlBatch, maxControlFrames)}
}

// push queues a copy of datagrams, or drops them if there is no room. It never
// waits, and only the loop calls it.
func (q *controlQueue) push(to link.Destination, datagrams [][]byte) {
	count := int64(len(datagrams))
	if q.waiting.Load()+count > maxControlFrames {
		return
	}
	copies := make([][]byte, len(datagrams))
	for i, d := range datagrams {
		copies[i] = bytes.Clone(d)
	}
	q.waiting.Add(count)
	q.latest++
	q.batches <- controlBatch{to: to, datagrams: copies, queued: time.Now()}
}

// close lets writeTo return once it has dealt with what is queued.
func (q *controlQueue) close() { close(q.batches) }

// writeTo is the control writer. It writes the batches in order.
func (q *controlQueue) writeTo(o *outlet) {
	for b := range q.batches {
		q.waiting.Add(-int64(len(b.datagrams)))
		if time.Since(b.queued) <= maxControlAge {
			o.write(b.to, b.datagrams)
		}
		q.finished.Add(1)
		q.progress.Raise()
	}
}

// await returns once the batch with the given number has left the queue.
func (q *controlQueue) await(number uint64) {
	for q.finished.Load() < number {
		changed := q.progress.Next()
		if q.finished.Load() < number {
			<-changed
		}
	}
}
