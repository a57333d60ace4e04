package sim

import (
	"bytes"
	"errors"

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

// Vouch makes the carrier a payload.Source. Its chunks are random, and have no compressed form.
func (c *carrier) Vouch(engine.Chunk, []byte) bool { return false }

func (c *carrier) fill(d *wire.Data) bool { return c.mixer.Fill(d) == nil }

func (c *carrier) take(from wire.NodeID, d *wire.Data, take engine.Take) {
	e := c.node.Engine
	now := c.node.net.Time()
	term := d.Mix[take.Term]
	chunk := engine.Chunk{Share: term.Share, Index: term.Chunk}
	job, err := c.assembler.Take(from, d, take)
	if err != nil {
		e.Lost(now, chunk)
	}
	if job == nil {
		return
	}
	defer job.Release()
	data, err := job.Decode(nil)
	if err != nil {
		panic("the engine counted symbols that the assembler does not have: " + err.Error())
	}
	var liars []wire.NodeID
	if bytes.Equal(data, c.node.copies[term.Share].chunk(term.Chunk)) {
		liars = c.blame.Verified(job.Chunk, data)
		c.node.store(term)
	} else {
		liars = c.blame.Failed(job)
		e.Rejected(now, chunk)
	}
	for _, liar := range liars {
		e.Distrust(now, liar)
	}
}
