package wire

// Plan says how the burst that follows will end. Where broadcasts are held back
// for long, the next sender must start before it has heard that end, and would
// otherwise send the same symbols again.
type Plan struct {
	Round  uint16
	Stage  Stage
	Passes []Pass // the burst's last passes, in order
}

// Pass is a run of frames of one mix.
type Pass struct {
	Frames uint8
	Mix    []Term // of the first frame
}

// Len returns the bytes that p takes in a plan.
func (p Pass) Len() int {
	n := 2
	for _, t := range p.Mix {
		n += t.Len()
	}
	return n
}

func (*Plan) frameType() byte { return typePlan }

func (p *Plan) append(b []byte) []byte {
	b = appendVarint(append(be.AppendUint16(b, p.Round), byte(p.Stage)), len(p.Passes))
	for _, pass := range p.Passes {
		b = appendMix(append(b, pass.Frames), pass.Mix)
	}
	return b
}

func (p *Plan) parse(r *reader) {
	p.Round, p.Stage = r.u16(), Stage(r.u8())
	r.require(p.Stage < Direct)
	for range r.count() {
		p.Passes = append(p.Passes, Pass{Frames: r.u8(), Mix: r.mix(nil)})
	}
}
