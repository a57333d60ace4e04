package wire

import (
	"math"
	"time"
)

// Stage is the part that a burst plays.
type Stage uint8

// A round is a Gift alone, or a Response and then a Return.
const (
	Gift Stage = iota
	Response
	Return
	// Direct is the answer to a Pull. It goes by unicast, outside the rounds.
	Direct
)

// MaxMix is the room, in bytes, for the terms of a frame with a full payload.
const MaxMix = MaxFrame - SymbolSize - dataHeader

const (
	// dataHeader is the length of a data frame without its terms and payload:
	// the type, the stage, six fields of two bytes, and the count of terms.
	dataHeader = 1 + 1 + 6*2 + 1
	// extended marks a stage byte after which the header has more fields than
	// this version knows. They cannot go last, where the payload is.
	extended = 0x80
)

// Data carries the XOR of the symbols that its terms name. Each frame describes
// itself, so that any one of a burst is of use. One with no terms ends a turn
// that its holder has no use for.
type Data struct {
	Stage Stage
	// Round is the number of the round or, in the stage Direct, of the pull.
	Round uint16
	// Left is how many frames of this burst are still to come.
	Left uint16
	// Seq counts the data frames that the sender has broadcast.
	Seq uint16
	// Partner is the mark of the other party to a trade.
	Partner uint16
	// Acker is the mark of the node that is to acknowledge.
	Acker uint16
	// Pace is the airtime of a frame, as the sender measures it. It is sent in
	// whole microseconds, up to 65,535.
	Pace time.Duration
	// Mix names the symbols in the payload.
	Mix []Term
	// Payload is their XOR. The sender may leave off trailing zeros.
	Payload []byte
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
	paceMicros := min(d.Pace/time.Microsecond, math.MaxUint16)
	b = append(b, byte(d.Stage))
	b = be.AppendUint16(b, d.Round)
	b = be.AppendUint16(b, d.Left)
	b = be.AppendUint16(b, d.Seq)
	b = be.AppendUint16(b, d.Partner)
	b = be.AppendUint16(b, d.Acker)
	b = be.AppendUint16(b, uint16(paceMicros))
	b = appendMix(b, d.Mix)
	return append(b, d.Payload...)
}

func (d *Data) parse(r *reader) {
	stage := r.u8()
	d.Stage = Stage(stage &^ extended)
	d.Round = r.u16()
	d.Left = r.u16()
	d.Seq = r.u16()
	d.Partner = r.u16()
	d.Acker = r.u16()
	d.Pace = time.Duration(r.u16()) * time.Microsecond
	d.Mix = r.mix(d.Mix[:0])
	if stage&extended != 0 {
		extensionLen := int(r.u8())
		r.take(extensionLen)
	}
	d.Payload = r.rest
	r.require(d.Stage <= Direct && len(d.Payload) <= SymbolSize)
}

// Ack tells a sender, by unicast, how far its broadcast has got.
type Ack struct {
	// Seq is the Seq of the latest data frame that was heard.
	Seq uint16
	// Delay is the time from that frame's arrival to this acknowledgement.
	Delay time.Duration
	// Silence is how long the channel had been quiet before that frame.
	Silence time.Duration
}

func (*Ack) frameType() byte { return typeAck }

func (a *Ack) append(b []byte) []byte {
	b = be.AppendUint16(b, a.Seq)
	b = appendDuration(b, a.Delay)
	return appendDuration(b, a.Silence)
}

func (a *Ack) parse(r *reader) {
	a.Seq = r.u16()
	a.Delay = r.duration()
	a.Silence = r.duration()
}
