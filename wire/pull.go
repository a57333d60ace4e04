package wire

// Pull asks one holder, by unicast, for a run of one chunk's symbols.
type Pull struct {
	Number uint16
	First  Term // Symbols is 0 if the asker does not know it: the run then ends with the data
	Count  uint8
}

func (*Pull) frameType() byte { return typePull }

func (p *Pull) append(b []byte) []byte {
	return append(p.First.append(be.AppendUint16(b, p.Number)), p.Count)
}

func (p *Pull) parse(r *reader) {
	p.Number, p.First, p.Count = r.u16(), r.term(), r.u8()
	r.require(p.Count > 0 && p.Count <= MaxSymbols)
}

// Refusal answers a Pull that its receiver cannot or will not serve.
type Refusal struct {
	Number uint16
}

func (*Refusal) frameType() byte { return typeRefusal }

func (f *Refusal) append(b []byte) []byte { return be.AppendUint16(b, f.Number) }

func (f *Refusal) parse(r *reader) { f.Number = r.u16() }
