package wire

// Report is a node's wish and its feedback in one: what it holds and lacks of
// the shares that it is fetching. It replaces the node's previous report.
type Report struct {
	// Digest is the digest of the sender's catalog.
	Digest uint32
	// Loss is the fraction of broadcasts that the sender misses, in 256ths.
	Loss uint8
	// Full says that the sender has no room to start another chunk.
	Full     bool
	Holdings []Holding
}

// Holding describes a range of one share's chunks. Of the chunks outside the
// range it says nothing: they are neither wanted nor known to be held.
type Holding struct {
	Share Tag
	// Pulling says that the sender fetches this share by unicast, and wants no
	// broadcast of it.
	Pulling bool
	// First is the range's first chunk.
	First uint32
	// Runs are the lengths of the runs of chunks that the sender holds, lacks,
	// holds and so on. The first is 0 if the range starts with a lacking chunk.
	Runs []uint32
	// Partials are the lacking chunks of which the sender has some symbols, in order.
	Partials []Partial
}

// Partial is a chunk that a node has begun.
type Partial struct {
	Chunk uint32
	// Missing is how many more symbols the node needs. It is 0 while the chunk
	// is being decoded.
	Missing uint8
	// Next is the symbol from which senders should go on. That is usually the one
	// after the last that the node received. If a run from there would repeat
	// symbols that the node holds, it is the start of a longer gap, if there is one.
	Next uint8
}

// Len returns the bytes that h takes in a report.
func (h *Holding) Len() int { return len(appendEntry(nil, h.append)) }

func (h *Holding) append(b []byte) []byte {
	b = appendTag(b, h.Share)
	b = append(b, flags(h.Pulling))
	b = appendVarint(b, h.First)
	b = appendVarint(b, len(h.Runs))
	for _, run := range h.Runs {
		b = appendVarint(b, run)
	}
	b = appendVarint(b, len(h.Partials))
	previous := h.First
	for _, p := range h.Partials {
		b = appendVarint(b, p.Chunk-previous)
		b = append(b, p.Missing, p.Next)
		previous = p.Chunk
	}
	return b
}

func (h *Holding) parse(r *reader) {
	h.Share = r.tag()
	r.flags(&h.Pulling)
	h.First = r.index()
	end := h.First
	for range r.count() {
		run := uint32(r.varint(uint64(MaxChunks - end)))
		h.Runs = append(h.Runs, run)
		end += run
	}
	chunk := h.First
	for range r.count() {
		chunk += uint32(r.varint(uint64(end - chunk)))
		p := Partial{Chunk: chunk}
		p.Missing = r.u8()
		p.Next = r.u8()
		r.require(chunk < end && p.Missing <= MaxSymbols)
		h.Partials = append(h.Partials, p)
	}
}

func (*Report) frameType() byte { return typeReport }

func (p *Report) append(b []byte) []byte {
	b = be.AppendUint32(b, p.Digest)
	b = append(b, p.Loss, flags(p.Full))
	b = appendVarint(b, len(p.Holdings))
	for i := range p.Holdings {
		b = appendEntry(b, p.Holdings[i].append)
	}
	return b
}

func (p *Report) parse(r *reader) {
	p.Digest = r.u32()
	p.Loss = r.u8()
	r.flags(&p.Full)
	for n := r.count(); n > 0 && !r.failed; n-- {
		var h Holding
		r.entry(h.parse)
		p.Holdings = append(p.Holdings, h)
	}
}
