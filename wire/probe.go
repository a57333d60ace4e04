package wire

import "time"

// Probe is one of a train of frames, each as long as a full data frame, that
// are sent back to back. Their spacing on arrival is their airtime.
type Probe struct {
	// Train is the number of the train, which the answer repeats.
	Train uint16
	// Left is how many frames of the train are still to come.
	Left uint8
	// Target is the short ID of the node that is to answer.
	Target uint32
}

// probePadding makes a probe as long as a full data frame. The probe's type and
// fields stand in for that frame's one term.
var probePadding [SymbolSize + dataHeader]byte

func (*Probe) frameType() byte { return typeProbe }

func (p *Probe) append(b []byte) []byte {
	b = be.AppendUint16(b, p.Train)
	b = append(b, p.Left)
	b = be.AppendUint32(b, p.Target)
	return append(b, probePadding[:]...)
}

func (p *Probe) parse(r *reader) {
	p.Train = r.u16()
	p.Left = r.u8()
	p.Target = r.u32()
}

// Trial is a Probe for which nobody keeps quiet. A train of them tries a way that is
// not in use, beside the transfers that go by another.
type Trial Probe

func (*Trial) frameType() byte { return typeTrial }

func (t *Trial) append(b []byte) []byte { return (*Probe)(t).append(b) }

func (t *Trial) parse(r *reader) { (*Probe)(t).parse(r) }

// Echo answers a train of probes.
type Echo struct {
	Train uint16
	// First is the Left of the first probe that arrived.
	First uint8
	// Heard is how many probes arrived.
	Heard uint8
	// Spacing is the time between arrivals, or 0 if fewer than two arrived.
	Spacing time.Duration
	// Delay is the time from the first probe's arrival to this echo.
	Delay time.Duration
}

func (*Echo) frameType() byte { return typeEcho }

func (e *Echo) append(b []byte) []byte {
	b = be.AppendUint16(b, e.Train)
	b = append(b, e.First, e.Heard)
	b = appendDuration(b, e.Spacing)
	return appendDuration(b, e.Delay)
}

func (e *Echo) parse(r *reader) {
	e.Train = r.u16()
	e.First = r.u8()
	e.Heard = r.u8()
	e.Spacing = r.duration()
	e.Delay = r.duration()
}
