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
	// Number counts the sender's reports, since one may overtake another by a faster way.
	// It is 0 if the sender does not count them.
	Number uint16
	// TakesCompressed says that bursts may carry compressed chunks for the sender.
	TakesCompressed bool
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
	// Pulled is for a sender that fetches only some chunks by unicast. It has the
	// lengths of the runs of chunks, from First on, that are not pulled, pulled, not
	// pulled and so on. The chunks after the last run are not pulled.
	Pulled []uint32
	// Compressed is empty, or has an entry for each partial. That is the number of data
	// symbols in the chunk's compressed form if the sender has begun that form, and else 0.
	Compressed []uint8
	// Step is not 0 while the sender is searching its own files for parts of the share.
	// It rises as the search goes on, so that searchers can ask for the rest together.
	Step uint8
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
	b = append(b, flags(h.Pulling, len(h.Pulled) > 0, len(h.Compressed) > 0, h.Step != 0))
	b = appendVarint(b, h.First)
	b = appendRuns(b, h.Runs)
	b = appendVarint(b, len(h.Partials))
	previous := h.First
	for _, p := range h.Partials {
		b = appendVarint(b, p.Chunk-previous)
		b = append(b, p.Missing, p.Next)
		previous = p.Chunk
	}
	if len(h.Pulled) > 0 {
		b = appendRuns(b, h.Pulled)
	}
	b = append(b, h.Compressed...)
	if h.Step != 0 {
		b = append(b, h.Step)
	}
	return b
}

func appendRuns(b []byte, runs []uint32) []byte {
	b = appendVarint(b, len(runs))
	for _, run := range runs {
		b = appendVarint(b, run)
	}
	return b
}

// runs reads the lengths of runs of chunks from first on, which must end by limit.
// It also returns where they end.
func (r *reader) runs(first, limit uint32) (runs []uint32, end uint32) {
	end = first
	for range r.count() {
		run := uint32(r.varint(uint64(limit - end)))
		runs = append(runs, run)
		end += run
	}
	return runs, end
}

func (h *Holding) parse(r *reader) {
	h.Share = r.tag()
	var pullsSome, compressed, searching bool
	r.flags(&h.Pulling, &pullsSome, &compressed, &searching)
	h.First = r.index()
	runs, end := r.runs(h.First, MaxChunks)
	h.Runs = runs
	chunk := h.First
	for range r.count() {
		chunk += uint32(r.varint(uint64(end - chunk)))
		p := Partial{Chunk: chunk}
		p.Missing = r.u8()
		p.Next = r.u8()
		r.require(chunk < end && p.Missing <= MaxSymbols)
		h.Partials = append(h.Partials, p)
	}
	if pullsSome {
		h.Pulled, _ = r.runs(h.First, end)
	}
	if compressed {
		for range h.Partials {
			symbols := r.u8()
			r.require(symbols < MaxSymbols)
			h.Compressed = append(h.Compressed, symbols)
		}
	}
	if searching {
		h.Step = r.u8()
	}
}

func (*Report) frameType() byte { return typeReport }

func (p *Report) append(b []byte) []byte {
	b = be.AppendUint32(b, p.Digest)
	b = append(b, p.Loss, flags(p.Full, p.Number != 0, p.TakesCompressed))
	b = appendVarint(b, len(p.Holdings))
	for i := range p.Holdings {
		b = appendEntry(b, p.Holdings[i].append)
	}
	if p.Number != 0 {
		b = be.AppendUint16(b, p.Number)
	}
	return b
}

func (p *Report) parse(r *reader) {
	p.Digest = r.u32()
	p.Loss = r.u8()
	var numbered bool
	r.flags(&p.Full, &numbered, &p.TakesCompressed)
	for n := r.count(); n > 0 && !r.failed; n-- {
		var h Holding
		r.entry(h.parse)
		p.Holdings = append(p.Holdings, h)
	}
	if numbered {
		p.Number = r.u16()
	}
}
