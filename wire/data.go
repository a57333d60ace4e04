package wire

import (
	"math"
	"time"
)

// Stage is the part that a burst plays.
type Stage uint8

// The stages. A round is a Gift alone, or a Response and then a Return.
const (
	Gift Stage = iota
	Response
	Return
	Direct // the answer to a Pull, by unicast and outside the rounds
)

// MaxMix is the room, in bytes, for the terms of a frame with a full payload.
const MaxMix = MaxFrame - SymbolSize - dataHeader

const (
	dataHeader = 15
	// extended marks a stage byte after which the header has more fields than
	// this version knows. They cannot go last, where the payload is.
	extended = 0x80
)

// Data carries the XOR of the symbols that its terms name. Each frame describes
// itself, so that any one of a burst is of use. One with no terms ends a turn
// that its holder has no use for.
type Data struct {
	Stage   Stage
	Round   uint16        // for Direct, the number of the pull
	Left    uint16        // frames of this burst still to come
	Seq     uint16        // counts the sender's broadcast data frames
	Partner uint16        // the mark of the other party to a trade
	Acker   uint16        // the mark of the node that is to acknowledge
	Pace    time.Duration // the airtime of a frame as the sender measures it; sent in whole microseconds
	Mix     []Term
	Payload []byte // without its trailing zeros
}

// Next turns d into the header of the following frame of the same mix.
func (d *Data) Next() {
	d.Left--
	d.Seq++
	for i, t := range d.Mix {
		d.Mix[i] = t.Plus(1)
	}
}

func (*Data) frameType() byte { return typeData }

func (d *Data) append(b []byte) []byte {
	b = append(b, byte(d.Stage))
	pace := uint16(min(d.Pace/time.Microsecond, math.MaxUint16))
	for _, v := range [...]uint16{d.Round, d.Left, d.Seq, d.Partner, d.Acker, pace} {
		b = be.AppendUint16(b, v)
	}
	return append(appendMix(b, d.Mix), d.Payload...)
}

func (d *Data) parse(r *reader) {
	stage := r.u8()
	d.Stage = Stage(stage &^ extended)
	d.Round, d.Left, d.Seq, d.Partner, d.Acker = r.u16(), r.u16(), r.u16(), r.u16(), r.u16()
	d.Pace = time.Duration(r.u16()) * time.Microsecond
	d.Mix = r.mix(d.Mix[:0])
	if stage&extended != 0 {
		r.take(int(r.u8()))
	}
	d.Payload = r.rest
	r.require(d.Stage <= Direct && len(d.Payload) <= SymbolSize)
}

// Ack tells a sender, by unicast, how far its broadcast has got.
type Ack struct {
	Seq     uint16        // of the latest data frame heard
	Delay   time.Duration // from that frame's arrival to this acknowledgement
	Silence time.Duration // for how long the channel had been quiet before that frame
}

func (*Ack) frameType() byte { return typeAck }

func (a *Ack) append(b []byte) []byte {
	return appendDuration(appendDuration(be.AppendUint16(b, a.Seq), a.Delay), a.Silence)
}

func (a *Ack) parse(r *reader) { a.Seq, a.Delay, a.Silence = r.u16(), r.duration(), r.duration() }
