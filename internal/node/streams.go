package node

import (
	"context"
	"io"

	"swapcast/internal/node/live"
	"swapcast/wire"
)

// Publish makes src a live stream until it ends. It calls started, on the
// calling goroutine, as soon as the ID is known. An error from src other
// than io.EOF means that the publisher was cut off.
func (n *Node) Publish(ctx context.Context, name string, src io.Reader, started func(Share)) error {
	return n.streams.Publish(ctx, name, src, func(l wire.Listing) { started(shareOf(l, 0)) })
}

// Play writes a stream that is wished for or published here to dst, in order,
// and returns nil at its end. It fails with [ErrLagged] if the listener falls
// out of the window. The wish lapses when the last listener leaves.
func (n *Node) Play(ctx context.Context, id ID, dst io.Writer) error {
	return n.streams.Play(ctx, wire.ShareID(id), dst)
}

// sweepStreams lets go of the streams that are over, until ctx ends.
func (n *Node) sweepStreams(ctx context.Context) {
	for sleep(ctx, live.SweepInterval) == nil {
		n.streams.Sweep(n.peersCatalog().PublishedStreams())
	}
}
