package daemon

import (
	"swapcast/internal/engine"
	"swapcast/wire"
)

// host is the daemon as its driver sees it. Frames name a share only by its
// tag, which is either a stream's or the library's.
type host struct{ *daemon }

func (h host) AppendChunk(dst []byte, tag wire.Tag, index uint32) ([]byte, error) {
	if h.streams.Has(tag) {
		return h.streams.AppendChunk(dst, tag, index)
	}
	return h.library.AppendChunk(dst, tag, index)
}

func (h host) Keep(c engine.Chunk, padded []byte) (int, error) {
	if h.streams.Has(c.Share) {
		return h.streams.Keep(c, padded)
	}
	return h.library.Keep(c, padded)
}

func (h host) Known(c engine.Chunk, add func(symbol int, b []byte)) error {
	return h.library.Known(c, add)
}

func (h host) Renewed() {
	select {
	case h.renewed <- struct{}{}:
	default:
	}
}

func (h host) Hear(event engine.Event) {
	switch event.Kind {
	case engine.OffersChanged:
		h.heard.outdate()
	case engine.StreamJoined, engine.StreamLagged:
		h.streams.Hear(event)
	}
}
