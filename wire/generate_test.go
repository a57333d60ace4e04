package wire

import (
	"math"
	"time"

	"pgregory.net/rapid"
)

// source draws the values that a frame's fields may take. Lists are short
// enough that any frame fits a datagram.
type source struct{ *rapid.T }

func (s source) flag() bool      { return rapid.Bool().Draw(s.T, "flag") }
func (s source) u8() uint8       { return rapid.Uint8().Draw(s.T, "u8") }
func (s source) u16() uint16     { return rapid.Uint16().Draw(s.T, "u16") }
func (s source) u32() uint32     { return rapid.Uint32().Draw(s.T, "u32") }
func (s source) i64() int64      { return rapid.Int64().Draw(s.T, "i64") }
func (s source) in(a, b int) int { return rapid.IntRange(a, b).Draw(s.T, "int") }
func (s source) name() string    { return string(s.bytes(0, MaxName)) }
func (s source) id() ShareID     { return ShareID(s.bytes(32, 32)) }

func (s source) bytes(least, most int) []byte {
	return rapid.SliceOfN(rapid.Byte(), least, most).Draw(s.T, "bytes")
}

func (s source) duration() time.Duration {
	return time.Duration(rapid.Int64Range(0, int64(maxDuration)).Draw(s.T, "duration"))
}

func listOf[T any](s source, most int, draw func() T) (list []T) {
	for range s.in(0, most) {
		list = append(list, draw())
	}
	return list
}

func (s source) term() Term {
	t := Term{Share: Tag(s.u32()), Chunk: uint32(s.in(0, MaxChunks-1)), Symbols: uint8(s.in(1, MaxSymbols))}
	t.Symbol = uint8(s.in(0, t.Cycle()-1))
	return t
}

func (s source) mix() []Term { return listOf(s, 7, s.term) }

func (s source) bid() Bid {
	return Bid{s.u8(), rapid.Float32Range(0, math.MaxFloat32).Draw(s.T, "backoff"), Tag(s.u32())}
}

func (s source) listing() Listing {
	l := Listing{
		ID: s.id(), Kind: Kind(s.in(0, int(Stream))), Name: s.name(),
		Size: uint64(s.i64()) >> 1, Modified: s.i64(), Shared: s.i64(),
		Executable: s.flag(), Hidden: s.flag(), Complete: s.flag(),
	}
	if s.flag() {
		l.Times = s.id()
	}
	return l
}

func (s source) catalog() *Catalog {
	c := &Catalog{From: Tag(s.u32()), To: Tag(s.u32()), Listings: listOf(s, 4, s.listing)}
	for _, l := range c.Listings {
		c.From, c.To = min(c.From, l.ID.Tag()), max(c.To, l.ID.Tag())
	}
	return c
}

func (s source) holding() Holding {
	h := Holding{Share: Tag(s.u32()), Pulling: s.flag(), First: uint32(s.in(0, 1<<30))}
	start := h.First
	for i := range s.in(0, 12) {
		run := s.in(0, 1<<20)
		h.Runs = append(h.Runs, uint32(run))
		if i%2 == 1 && run > 0 {
			h.Partials = append(h.Partials, Partial{start + uint32(s.in(0, run-1)), uint8(s.in(0, MaxSymbols)), s.u8()})
		}
		start += uint32(run)
	}
	if s.flag() {
		h.Pulled = h.Runs
	}
	if s.flag() {
		for range h.Partials {
			h.Compressed = append(h.Compressed, uint8(s.in(0, MaxSymbols-1)))
		}
	}
	h.Step = s.u8()
	return h
}

func (s source) data() *Data {
	return &Data{
		Stage: Stage(s.in(0, int(Direct))), Round: s.u16(), Left: s.u16(), Seq: s.u16(),
		Partner: s.u16(), Acker: s.u16(), Pace: time.Duration(s.u16()) * time.Microsecond,
		Mix: s.mix(), Payload: s.bytes(0, SymbolSize),
	}
}

func (s source) frame(frameType int) Frame {
	switch frameType {
	case typeHello:
		return &Hello{
			Name: s.name(), Leaving: s.flag(), Digest: s.u32(),
			Channel: Channel{s.duration(), s.duration(), s.duration(), s.duration()},
			Greets:  listOf(s, 100, s.u32), Asks: listOf(s, 100, s.u32),
		}
	case typeCatalog:
		return s.catalog()
	case typeReport:
		return &Report{Digest: s.u32(), Loss: s.u8(), Full: s.flag(), Holdings: listOf(s, 8, s.holding), Number: s.u16(), TakesCompressed: s.flag()}
	case typeOffer:
		return &Offer{Round: s.u16(), Bid: s.bid()}
	case typeClaim:
		c := &Claim{Round: s.u16(), Bid: s.bid(), Initiator: NodeID(s.i64())}
		if c.Initiator != 0 {
			c.Offer = s.bid()
		}
		return c
	case typePlan:
		pass := func() Pass { return Pass{Frames: s.u8(), Mix: s.mix()} }
		return &Plan{Round: s.u16(), Stage: Stage(s.in(0, int(Return))), Passes: listOf(s, 12, pass)}
	case typeData:
		return s.data()
	case typeAck:
		return &Ack{Seq: s.u16(), Delay: s.duration(), Silence: s.duration()}
	case typePull:
		return &Pull{Number: s.u16(), First: s.term(), Count: uint8(s.in(1, MaxSymbols)), Missing: uint8(s.in(0, MaxSymbols))}
	case typeRefusal:
		return &Refusal{Number: s.u16()}
	case typeProbe:
		return &Probe{Train: s.u16(), Left: s.u8(), Target: s.u32()}
	case typeTrial:
		return &Trial{Train: s.u16(), Left: s.u8(), Target: s.u32()}
	case typeEcho:
		return &Echo{Train: s.u16(), First: s.u8(), Heard: s.u8(), Spacing: s.duration(), Delay: s.duration()}
	}
	s.Fatalf("no generator for frame type %d", frameType)
	return nil
}
