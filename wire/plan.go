package wire

// Plan says how the burst that follows will end. Where broadcasts are held back
// for long, the next sender must start before it has heard that end, and would
// otherwise send the same symbols again.
type Plan struct {
	Round uint16
	Stage Stage
	// Passes are the burst's last passes, in order.
	Passes []Pass
}

// Pass is a run of frames of one mix.
type Pass struct {
	Frames uint8
	// Mix is the mix of the first frame. Each later frame is one symbol further on.
	Mix []Term
}

// passHeader is the length of a pass without its terms: a byte that counts the
// frames, and one that counts the terms.
const passHeader = 2

// Len returns the bytes that p takes in a plan.
func (p Pass) Len() int {
	n := passHeader
	for _, t := range p.Mix {
		n += t.Len()
	}
	return n
}

func (*Plan) frameType() byte { return typePlan }

func (p *Plan) append(b []byte) []byte {
	b = be.AppendUint16(b, p.Round)
	b = append(b, byte(p.Stage))
	b = appendVarint(b, len(p.Passes))
	for _, pass := range p.Passes {
		b = append(b, pass.Frames)
		b = appendMix(b, pass.Mix)
	}
	return b
}

func (p *Plan) parse(r *reader) {
	p.Round = r.u16()
	p.Stage = Stage(r.u8())
	r.require(p.Stage < Direct)
	for range r.count() {
		var pass Pass
		pass.Frames = r.u8()
		pass.Mix = r.mix(nil)
		p.Passes = append(p.Passes, pass)
	}
}
