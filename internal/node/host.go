package node

import (
	"context"

	"swapcast/internal/engine"
	"swapcast/wire"
)

// A host is the node as its drivers see it. Frames name a share only by its
// tag, which is either a stream's or the library's.
type host struct{ node *Node }

func (h host) AppendChunk(dst []byte, tag wire.Tag, index uint32) ([]byte, error) {
	if h.node.streams.Has(tag) {
		return h.node.streams.AppendChunk(dst, tag, index)
	}
	return h.node.library.AppendChunk(dst, tag, index)
}

func (h host) Keep(c engine.Chunk, padded, compressed []byte) (int, error) {
	if h.node.streams.Has(c.Share) {
		return h.node.streams.Keep(c, padded)
	}
	return h.node.library.Keep(c, padded, compressed)
}

func (h host) Known(c engine.Chunk, add func(symbol int, b []byte)) error {
	return h.node.library.Known(c, add)
}

func (h host) Vouch(c engine.Chunk, form []byte) bool { return h.node.library.Vouch(c, form) }

func (h host) Hear(event engine.Event) {
	switch event.Kind {
	case engine.CatalogsChanged:
		h.node.heardOutdated.Set()
	case engine.StreamJoined, engine.StreamLagged:
		h.node.streams.Hear(event)
	}
}

func (h host) Renewed() { h.node.renewed.Set() }

// restoreShares tells each new engine of every share, until ctx ends.
func (n *Node) restoreShares(ctx context.Context) {
	for {
		select {
		case <-n.renewed:
		case <-ctx.Done():
			return
		}
		n.library.Restore()
		n.streams.Restore()
		n.heardOutdated.Set()
	}
}
