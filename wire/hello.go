package wire

import "time"

// Hello makes a node known, and keeps it known while it has nothing else to say.
//
// Node IDs are drawn at each start, so a hello that names a node was made after
// that node started. A node believes only the peers that have named it, which
// makes recorded traffic useless.
type Hello struct {
	Name string
	// Leaving says that the sender is about to stop.
	Leaving bool
	// Digest is the digest of the sender's catalog.
	Digest  uint32
	Channel Channel
	// Greets holds the short IDs of the nodes whose Asks this hello answers.
	Greets []uint32
	// Asks holds the short IDs of the nodes that should greet the sender and
	// repeat their catalogs.
	Asks []uint32
	// Reach is nil if the sender has only broadcast and unicast.
	Reach *Reach
}

// Channel is what a node has measured, or been told, of the segment.
type Channel struct {
	// Broadcast is the airtime of a full broadcast frame, or 0 if nothing is known.
	Broadcast time.Duration
	// Unicast is the airtime of a full unicast frame, or 0 if unicast did not arrive.
	Unicast time.Duration
	// Delay is the longest that a broadcast waits on a quiet channel.
	Delay time.Duration
	// Age is how long ago the other three were measured.
	Age time.Duration
}

func (*Hello) frameType() byte { return typeHello }

func (h *Hello) append(b []byte) []byte {
	b = append(b, flags(h.Leaving))
	b = appendText(b, h.Name)
	b = be.AppendUint32(b, h.Digest)
	b = appendDuration(b, h.Channel.Broadcast)
	b = appendDuration(b, h.Channel.Unicast)
	b = appendDuration(b, h.Channel.Delay)
	b = appendDuration(b, h.Channel.Age)
	b = appendShorts(b, h.Greets)
	b = appendShorts(b, h.Asks)
	if h.Reach != nil {
		b = appendEntry(b, h.Reach.append)
	}
	return b
}

func (h *Hello) parse(r *reader) {
	r.flags(&h.Leaving)
	h.Name = r.text()
	h.Digest = r.u32()
	h.Channel.Broadcast = r.duration()
	h.Channel.Unicast = r.duration()
	h.Channel.Delay = r.duration()
	h.Channel.Age = r.duration()
	h.Greets = r.shorts()
	h.Asks = r.shorts()
	h.Reach = r.reach()
}

// appendShorts appends a list of short node IDs.
func appendShorts(b []byte, ids []uint32) []byte {
	b = appendVarint(b, len(ids))
	for _, id := range ids {
		b = be.AppendUint32(b, id)
	}
	return b
}

func (r *reader) shorts() (ids []uint32) {
	for range r.count() {
		ids = append(ids, r.u32())
	}
	return ids
}
