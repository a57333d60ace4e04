package wire

import "time"

// Hello makes a node known, and keeps it known while it has nothing else to say.
//
// Node IDs are drawn at each start, so a hello that names a node was made after
// that node started. A node believes only the peers that have named it, which
// makes recorded traffic useless.
type Hello struct {
	Name    string
	Leaving bool
	Digest  uint32 // of the sender's catalog
	Channel Channel
	Greets  []uint32 // short IDs of the nodes whose Asks this answers
	Asks    []uint32 // short IDs of the nodes that should greet the sender and repeat their catalogs
}

// Channel is what a node has measured, or been told, of the segment.
type Channel struct {
	Broadcast time.Duration // airtime of a full broadcast frame; 0 if nothing is known
	Unicast   time.Duration // airtime of a full unicast frame; 0 if unicast did not arrive
	Delay     time.Duration // the longest that a broadcast waits on a quiet channel
	Age       time.Duration // of the measurement
}

func (*Hello) frameType() byte { return typeHello }

func (h *Hello) append(b []byte) []byte {
	b = appendText(append(b, flags(h.Leaving)), h.Name)
	b = be.AppendUint32(b, h.Digest)
	for _, d := range [...]time.Duration{h.Channel.Broadcast, h.Channel.Unicast, h.Channel.Delay, h.Channel.Age} {
		b = appendDuration(b, d)
	}
	return appendShorts(appendShorts(b, h.Greets), h.Asks)
}

func (h *Hello) parse(r *reader) {
	r.flags(&h.Leaving)
	h.Name, h.Digest = r.text(), r.u32()
	h.Channel = Channel{r.duration(), r.duration(), r.duration(), r.duration()}
	h.Greets, h.Asks = r.shorts(), r.shorts()
}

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
