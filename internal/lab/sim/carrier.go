package sim

import (
	"bytes"
	"errors"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/internal/node/payload"
	"swapcast/wire"
)

var errNotHeld = errors.New("chunk is not held")

// carrier moves a node's real bytes with the daemon's own code. Comparing a
// chunk with the truth stands in for its hash.
type carrier struct {
	node      *Node
	mixer     *payload.Mixer
	assembler *payload.Assembler
	blame     payload.Blame
}

func newCarrier(n *Node) *carrier {
	c := &carrier{node: n}
	cache := payload.NewCache(c, payload.CacheChunks)
	c.mixer = payload.NewMixer(cache)
	c.assembler = payload.NewAssembler(cache)
	return c
}

// AppendChunk makes the carrier a payload.Source.
func (c *carrier) AppendChunk(dst []byte, share wire.Tag, index uint32) ([]byte, error) {
	r := c.node.copies[share]
	if r == nil || !r.held[index] {
		return nil, errNotHeld
	}
	return append(dst, r.chunk(index)...), nil
}

// Vouch makes the carrier a payload.Source. All simulated nodes have the same encoder.
func (c *carrier) Vouch(engine.Chunk, []byte) bool { return true }

func (c *carrier) fill(d *wire.Data) bool { return c.mixer.Fill(d) == nil }

func (c *carrier) take(from wire.NodeID, d *wire.Data, take engine.Take) {
	e := c.node.Engine
	now := c.node.net.Time()
	term := d.Mix[take.Term]
	chunk := engine.Chunk{Share: term.Share, Index: term.Chunk}
	job, err := c.assembler.Take(from, d, take)
	if errors.Is(err, payload.ErrOtherForm) {
		e.AvoidCompressed(now)
	}
	if err != nil {
		e.Lost(now, chunk)
	}
	if job == nil {
		return
	}
	defer job.Release()
	data, err := job.Decode(nil)
	if errors.Is(err, coding.ErrTooFew) {
		panic("the engine counted symbols that the assembler does not have: " + err.Error())
	}
	var liars []wire.NodeID
	switch {
	case bytes.Equal(data, c.node.copies[term.Share].chunk(term.Chunk)):
		liars = c.blame.Verified(job.Chunk, data)
		c.node.store(term)
	case job.Doubtful:
		e.AvoidCompressed(now)
		e.Lost(now, chunk)
	default:
		liars = c.blame.Failed(job)
		e.Rejected(now, chunk)
	}
	for _, liar := range liars {
		e.Distrust(now, liar)
	}
}
