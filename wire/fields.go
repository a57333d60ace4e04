package wire

import (
	"encoding/binary"
	"math"
	"time"
)

// be is the byte order of every integer of fixed size.
var be = binary.BigEndian

// maxDuration bounds the durations that a peer can state, so that sums and
// multiples of them cannot overflow.
const maxDuration = time.Hour

// entryHeader is the size of the length that starts a list entry.
const entryHeader = 2

// A reader takes fields off the front of a frame. After the first fault it
// returns zeros, so a parser checks once, at its end.
type reader struct {
	rest   []byte
	failed bool
}

// zeros is as long as the longest field of fixed size.
var zeros [len(ShareID{})]byte

// require marks the frame as malformed unless ok is true.
func (r *reader) require(ok bool) {
	if !ok {
		r.rest = nil
		r.failed = true
	}
}

// take returns the next n bytes. After a fault it returns enough zeros for any
// field of fixed size.
func (r *reader) take(n int) []byte {
	r.require(n <= len(r.rest))
	if r.failed {
		return zeros[:]
	}
	b := r.rest[:n]
	r.rest = r.rest[n:]
	return b
}

func (r *reader) u8() uint8   { return r.take(1)[0] }
func (r *reader) u16() uint16 { return be.Uint16(r.take(2)) }
func (r *reader) u32() uint32 { return be.Uint32(r.take(4)) }
func (r *reader) u64() uint64 { return be.Uint64(r.take(8)) }
func (r *reader) tag() Tag    { return Tag(r.u32()) }

func (r *reader) shareID() ShareID { return ShareID(r.take(len(ShareID{}))) }

// varint reads a number that must not exceed limit.
func (r *reader) varint(limit uint64) uint64 {
	v, n := binary.Uvarint(r.rest)
	r.require(n > 0 && v <= limit)
	if r.failed {
		return 0
	}
	r.rest = r.rest[n:]
	return v
}

// index reads the number of a chunk.
func (r *reader) index() uint32 { return uint32(r.varint(MaxChunks)) }

// count reads the length of a list, each entry of which takes at least a byte.
func (r *reader) count() int { return int(r.varint(uint64(len(r.rest)))) }

func (r *reader) duration() time.Duration { return time.Duration(r.varint(uint64(maxDuration))) }

func (r *reader) text() string {
	length := int(r.u8())
	return string(r.take(length))
}

// backoff reads a number that must be finite and not negative.
func (r *reader) backoff() float32 {
	v := math.Float32frombits(r.u32())
	r.require(v >= 0 && v <= math.MaxFloat32)
	return v
}

// entry parses one list entry that starts with its length, and skips the
// fields that a later version added to it.
func (r *reader) entry(parse func(*reader)) {
	length := int(r.u16())
	inner := reader{rest: r.take(length)}
	parse(&inner)
	r.require(!inner.failed)
}

// appendEntry appends a list entry: its length, and then what body appends.
func appendEntry(b []byte, body func([]byte) []byte) []byte {
	start := len(b)
	b = be.AppendUint16(b, 0) // The length is filled in once it is known.
	b = body(b)
	be.PutUint16(b[start:], uint16(len(b)-start-entryHeader))
	return b
}

func appendTag(b []byte, t Tag) []byte { return be.AppendUint32(b, uint32(t)) }

func appendVarint[N int | uint32 | uint64](b []byte, v N) []byte {
	return binary.AppendUvarint(b, uint64(v))
}

// appendDuration appends d, clamped to what a reader accepts.
func appendDuration(b []byte, d time.Duration) []byte {
	d = min(max(d, 0), maxDuration)
	return appendVarint(b, uint64(d))
}

// appendText appends s after its length, cut to MaxName bytes.
func appendText(b []byte, s string) []byte {
	s = s[:min(len(s), MaxName)]
	b = append(b, byte(len(s)))
	return append(b, s...)
}

// flags packs booleans into a byte, the first into the lowest bit.
func flags(set ...bool) (b byte) {
	for i, on := range set {
		if on {
			b |= 1 << i
		}
	}
	return b
}

// flags unpacks a byte into booleans, and ignores the bits beyond them.
func (r *reader) flags(into ...*bool) {
	b := r.u8()
	for i, flag := range into {
		*flag = b&(1<<i) != 0
	}
}
