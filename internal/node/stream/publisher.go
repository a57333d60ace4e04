package stream

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"errors"
	"io"
	"time"

	"swapcast/wire"
)

// cutAfter is the longest that a byte waits for others to fill its chunk.
const cutAfter = 100 * time.Millisecond

// readSize is what a pipe holds on Linux, so that one read can empty it.
const readSize = 64 << 10

// A Publisher owns the key of one stream.
type Publisher struct {
	key  ed25519.PrivateKey
	next uint32
}

// NewPublisher draws the key of a new stream.
func NewPublisher() *Publisher {
	seed := make([]byte, ed25519.SeedSize)
	rand.Read(seed)
	return &Publisher{key: ed25519.NewKeyFromSeed(seed)}
}

// ID returns the stream's ID.
func (p *Publisher) ID() wire.ShareID { return idOf(p.key.Public().(ed25519.PublicKey)) }

// Run cuts src into records and passes them to emit in order. While emit blocks,
// so does the intake. Whatever ends the stream, the last record says so, and
// tells listeners whether they have heard all of it.
//
// Run returns nil at the end of src. If ctx ends first it does not wait for a
// read that is under way.
func (p *Publisher) Run(ctx context.Context, src io.Reader, emit func(index uint32, record []byte)) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	reads := make(chan read)
	go readAll(ctx, src, reads)

	pending := make([]byte, 0, maxBytes)
	var due <-chan time.Time
	cut := func(m mark) {
		emit(p.next, sign(p.key, p.next, m, pending))
		p.next++
		pending = pending[:0]
		due = nil
	}
	for {
		select {
		case <-due:
			cut(more)
		case <-ctx.Done():
			cut(cutOff)
			return context.Cause(ctx)
		case r := <-reads:
			for len(r.bytes) > 0 {
				n := min(len(r.bytes), maxBytes-len(pending))
				pending = append(pending, r.bytes[:n]...)
				r.bytes = r.bytes[n:]
				if len(pending) == maxBytes {
					cut(more)
				}
			}
			switch {
			case errors.Is(r.err, io.EOF):
				cut(ended)
				return nil
			case r.err != nil:
				cut(cutOff)
				return r.err
			case due == nil && len(pending) > 0:
				due = time.After(cutAfter)
			}
		}
	}
}

type read struct {
	bytes []byte
	err   error
}

// readAll takes turns with two buffers. The channel holds nothing, so once it
// has passed on one buffer the receiver is done with the other.
func readAll(ctx context.Context, src io.Reader, reads chan<- read) {
	buffer := make([]byte, readSize)
	other := make([]byte, readSize)
	for {
		n, err := src.Read(buffer)
		select {
		case reads <- read{buffer[:n], err}:
		case <-ctx.Done():
			return
		}
		if err != nil {
			return
		}
		buffer, other = other, buffer
	}
}
