package wire

// Report is a node's wish and its feedback in one: what it holds and lacks of
// the shares that it is fetching. It replaces the node's previous report.
type Report struct {
	Digest   uint32 // of the sender's catalog
	Loss     uint8  // the share of broadcasts that it misses, in 256ths
	Full     bool   // it has no room to start another chunk
	Holdings []Holding
}

// Holding describes a range of one share's chunks. Of the chunks outside the
// range it says nothing: they are neither wanted nor known to be held.
type Holding struct {
	Share    Tag
	Pulling  bool      // the sender fetches this share by unicast, and wants no broadcast of it
	First    uint32    // the range's first chunk
	Runs     []uint32  // lengths of the runs of chunks held, lacking, held, lacking and so on
	Partials []Partial // the lacking chunks of which it has some symbols, in order
}

// Partial is a chunk that a node has begun.
type Partial struct {
	Chunk   uint32
	Missing uint8 // symbols still needed; 0 while the chunk is being decoded
	Next    uint8 // the symbol after the last one received
}

// Len returns the bytes that h takes in a report.
func (h *Holding) Len() int { return len(appendEntry(nil, h.append)) }

func (h *Holding) append(b []byte) []byte {
	b = append(be.AppendUint32(b, uint32(h.Share)), flags(h.Pulling))
	b = appendVarint(appendVarint(b, h.First), len(h.Runs))
	for _, run := range h.Runs {
		b = appendVarint(b, run)
	}
	b = appendVarint(b, len(h.Partials))
	previous := h.First
	for _, p := range h.Partials {
		b = append(appendVarint(b, p.Chunk-previous), p.Missing, p.Next)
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
		p := Partial{Chunk: chunk, Missing: r.u8(), Next: r.u8()}
		r.require(chunk < end && p.Missing <= MaxSymbols)
		h.Partials = append(h.Partials, p)
	}
}

func (*Report) frameType() byte { return typeReport }

func (p *Report) append(b []byte) []byte {
	b = append(be.AppendUint32(b, p.Digest), p.Loss, flags(p.Full))
	b = appendVarint(b, len(p.Holdings))
	for i := range p.Holdings {
		b = appendEntry(b, p.Holdings[i].append)
	}
	return b
}

func (p *Report) parse(r *reader) {
	p.Digest, p.Loss = r.u32(), r.u8()
	r.flags(&p.Full)
	for n := r.count(); n > 0 && !r.failed; n-- {
		var h Holding
		r.entry(h.parse)
		p.Holdings = append(p.Holdings, h)
	}
}
