package wire

import "time"

// Probe is one of a train of frames, each as long as a full data frame, that
// are sent back to back. Their spacing on arrival is their airtime.
type Probe struct {
	Train  uint16
	Left   uint8  // frames of the train still to come
	Target uint32 // the short ID of the node that is to answer
}

var probePadding [SymbolSize + dataHeader]byte

func (*Probe) frameType() byte { return typeProbe }

func (p *Probe) append(b []byte) []byte {
	b = be.AppendUint32(append(be.AppendUint16(b, p.Train), p.Left), p.Target)
	return append(b, probePadding[:]...)
}

func (p *Probe) parse(r *reader) { p.Train, p.Left, p.Target = r.u16(), r.u8(), r.u32() }

// Echo answers a train of probes, by unicast.
type Echo struct {
	Train   uint16
	First   uint8         // Left of the first probe that arrived
	Heard   uint8         // how many arrived
	Spacing time.Duration // 0 if fewer than two arrived
	Delay   time.Duration // from the first one's arrival to this echo
}

func (*Echo) frameType() byte { return typeEcho }

func (e *Echo) append(b []byte) []byte {
	b = append(be.AppendUint16(b, e.Train), e.First, e.Heard)
	return appendDuration(appendDuration(b, e.Spacing), e.Delay)
}

func (e *Echo) parse(r *reader) {
	e.Train, e.First, e.Heard = r.u16(), r.u8(), r.u8()
	e.Spacing, e.Delay = r.duration(), r.duration()
}
