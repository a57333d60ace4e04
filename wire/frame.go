// Package wire turns Swapcast's frames into datagrams and back.
//
// A datagram is one sealed frame: a [Sealer] makes it, an [Opener] checks it, and
// [Parse] reads the frame. docs/frames.md gives the bytes.
//
// A frame is a type byte and then its fields.
// Later versions may add types, and fields at the end of a frame or of a list
// entry; this one skips both.
package wire

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"

	"golang.org/x/crypto/chacha20poly1305"
)

const (
	// MaxDatagram is the most that UDP carries under an MTU of 1,500 bytes.
	MaxDatagram = 1472
	// Overhead is what sealing adds: version, sender, counter and tag.
	Overhead = envelopeHeader + chacha20poly1305.Overhead
	// MaxFrame is the longest frame that fits a datagram.
	MaxFrame = MaxDatagram - Overhead
	// SymbolSize is the longest payload of a data frame.
	SymbolSize = 1344
)

var (
	// ErrUnknownFrame marks a frame type from a later version. Skip the frame.
	ErrUnknownFrame = errors.New("unknown frame type")
	// ErrMalformed marks a frame that is cut short or holds an impossible value.
	ErrMalformed = errors.New("malformed frame")
)

// NodeID names one run of one daemon. It is random, and never zero.
type NodeID uint64

// Short is the part of the ID by which hellos and probes name a node.
func (n NodeID) Short() uint32 { return uint32(n) }

// Mark is the part of the ID by which data frames name a node. Two nodes may
// share a mark, which costs a spare acknowledgement and nothing else.
func (n NodeID) Mark() uint16 { return uint16(n) }

// String returns the ID in hexadecimal.
func (n NodeID) String() string { return fmt.Sprintf("%016x", uint64(n)) }

// ShareID is the hash that fixes a share's content, or a stream's publisher.
type ShareID [32]byte

// Tag is the start of a ShareID, by which all frames but catalogs name a share.
type Tag uint32

// Tag returns the ID's first four bytes.
func (id ShareID) Tag() Tag { return Tag(binary.BigEndian.Uint32(id[:])) }

// String returns the ID in hexadecimal.
func (id ShareID) String() string { return hex.EncodeToString(id[:]) }

// String returns the tag in hexadecimal.
func (t Tag) String() string { return fmt.Sprintf("%08x", uint32(t)) }

// Frame is a pointer to a [Hello], [Catalog], [Report], [Offer], [Claim], [Plan],
// [Data], [Ack], [Pull], [Refusal], [Probe], [Echo] or [Trial].
type Frame interface {
	frameType() byte
	append(b []byte) []byte
	parse(r *reader)
}

// A frame's first byte is its type. The numbers are part of the format, so a new
// type goes last.
const (
	typeHello = iota + 1
	typeCatalog
	typeReport
	typeOffer
	typeClaim
	typePlan
	typeData
	typeAck
	typePull
	typeRefusal
	typeProbe
	typeEcho
	typeTrial
)

// Append appends the encoding of f to b. The caller keeps f within MaxFrame.
func Append(b []byte, f Frame) []byte {
	b = append(b, f.frameType())
	return f.append(b)
}

// Parse decodes a frame. A data frame is decoded into *data without
// allocating, and its payload aliases b; other frames keep nothing of b.
func Parse(b []byte, data *Data) (Frame, error) {
	if len(b) == 0 || len(b) > MaxFrame {
		return nil, ErrMalformed
	}
	if b[0] == typeData {
		// A direct call keeps this reader on the stack. The call through the
		// interface below moves its reader to the heap.
		r := reader{rest: b[1:]}
		data.parse(&r)
		if r.failed {
			return nil, ErrMalformed
		}
		return data, nil
	}
	f := newFrame(b[0])
	if f == nil {
		return nil, ErrUnknownFrame
	}
	r := &reader{rest: b[1:]}
	f.parse(r)
	if r.failed {
		return nil, ErrMalformed
	}
	return f, nil
}

// newFrame returns an empty frame of any known type but data, or else nil.
func newFrame(frameType byte) Frame {
	switch frameType {
	case typeHello:
		return new(Hello)
	case typeCatalog:
		return new(Catalog)
	case typeReport:
		return new(Report)
	case typeOffer:
		return new(Offer)
	case typeClaim:
		return new(Claim)
	case typePlan:
		return new(Plan)
	case typeAck:
		return new(Ack)
	case typePull:
		return new(Pull)
	case typeRefusal:
		return new(Refusal)
	case typeProbe:
		return new(Probe)
	case typeEcho:
		return new(Echo)
	case typeTrial:
		return new(Trial)
	}
	return nil
}
