package wire

// Pull asks one holder, by unicast, for a run of one chunk's symbols.
type Pull struct {
	// Number identifies the pull, and the answer repeats it.
	Number uint16
	// First is the run's first symbol. Its Symbols is 0 if the asker does not
	// know the chunk's size, and the run then ends with the last data symbol.
	First Term
	// Count is the length of the run, from 1 to MaxSymbols.
	Count uint8
	// Missing, if it is not 0, is how many symbols of the chunk the asker needs in all. The
	// holder may then answer from the start of a compressed form that has fewer.
	Missing uint8
}

func (*Pull) frameType() byte { return typePull }

func (p *Pull) append(b []byte) []byte {
	b = be.AppendUint16(b, p.Number)
	b = p.First.append(b)
	b = append(b, p.Count)
	if p.Missing != 0 {
		b = append(b, p.Missing)
	}
	return b
}

func (p *Pull) parse(r *reader) {
	p.Number = r.u16()
	p.First = r.term()
	p.Count = r.u8()
	r.require(p.Count > 0 && p.Count <= MaxSymbols)
	if len(r.rest) > 0 && r.rest[0] <= MaxSymbols {
		p.Missing = r.u8()
	}
}

// Refusal answers a Pull that its receiver cannot or will not serve.
type Refusal struct {
	// Number is the number of the pull.
	Number uint16
}

func (*Refusal) frameType() byte { return typeRefusal }

func (f *Refusal) append(b []byte) []byte { return be.AppendUint16(b, f.Number) }

func (f *Refusal) parse(r *reader) { f.Number = r.u16() }
