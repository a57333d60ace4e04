package wire

import (
	"crypto/cipher"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"golang.org/x/crypto/chacha20poly1305"
)

// version is the first byte of every datagram.
const version = 1

// A datagram starts with version, sender and counter in the clear. All three
// are the associated data; the last two are the nonce.
const (
	senderOffset   = 1
	counterOffset  = senderOffset + 8
	envelopeHeader = counterOffset + 4
)

var (
	// ErrExhausted means that a Sealer has used every counter. Going on would
	// repeat a nonce, so the node must take a new ID and a new Sealer.
	ErrExhausted = errors.New("this node ID has sealed all the frames that it may")
	// ErrOversize means that a frame or datagram exceeds [MaxDatagram] when sealed.
	ErrOversize = errors.New("longer than a datagram may be")
)

// A Sealer turns one node's frames into datagrams. It is safe for concurrent use.
type Sealer struct {
	aead   cipher.AEAD
	sender NodeID
	// sealed counts the counters used. It is wider than they are, so it cannot wrap.
	sealed atomic.Uint64
}

// NewSealer returns the Sealer of a node. The ID is most of the nonce: draw it
// from crypto/rand, and never give it to a second Sealer.
func NewSealer(key Key, sender NodeID) *Sealer {
	return &Sealer{aead: key.aead(), sender: sender}
}

// Seal appends to dst the datagram that carries f. It does not allocate if dst
// has room for [MaxDatagram] more bytes. On error it returns dst as it was.
func (s *Sealer) Seal(dst []byte, f Frame) ([]byte, error) {
	counter := s.sealed.Add(1) - 1
	if counter > math.MaxUint32 {
		return dst, ErrExhausted
	}
	b := dst
	b = append(b, version)
	b = be.AppendUint64(b, uint64(s.sender))
	b = be.AppendUint32(b, uint32(counter))
	body := len(b)
	b = Append(b, f)
	if len(b)-body > MaxFrame {
		return dst, ErrOversize
	}
	// With room for the tag, the frame is encrypted in place.
	b = slices.Grow(b, chacha20poly1305.Overhead)
	header := b[len(dst):body]
	nonce := header[senderOffset:]
	return s.aead.Seal(b[:body], nonce, b[body:], header), nil
}
