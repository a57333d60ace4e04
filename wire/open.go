package wire

import (
	"crypto/cipher"
	"errors"
)

// The reasons, besides [ErrOversize], for which [Opener.Open] refuses a datagram.
var (
	ErrTooShort     = errors.New("too short to be a datagram")
	ErrOtherVersion = errors.New("datagram of another protocol version")
	ErrWrongKey     = errors.New("datagram sealed with another key, or damaged")
	ErrReplay       = errors.New("datagram seen before")
)

// maxSenders bounds an Opener's memory at about 2 MiB. Beyond it, the sender
// that has been silent for longest is forgotten.
const maxSenders = 1024

// An Opener checks and decrypts datagrams, and lets each through once. It is
// not safe for concurrent use.
type Opener struct {
	aead    cipher.AEAD
	self    NodeID
	senders map[NodeID]*replayWindow
	opened  uint64 // serves as the clock by which senders age
}

// NewOpener returns the Opener of the node self, whose own datagrams it treats
// as replays.
func NewOpener(key Key, self NodeID) *Opener {
	return &Opener{aead: key.aead(), self: self, senders: make(map[NodeID]*replayWindow)}
}

// Open appends the frame in datagram to dst, which must not overlap it, and
// returns the sender and the extended slice. It does not allocate for a known
// sender if dst has room for [MaxFrame] more bytes. On error it returns dst as
// it was, and nothing in the datagram can be believed.
func (o *Opener) Open(dst, datagram []byte) (NodeID, []byte, error) {
	switch {
	case len(datagram) <= Overhead:
		return 0, dst, ErrTooShort
	case datagram[0] != Version:
		return 0, dst, ErrOtherVersion
	case len(datagram) > MaxDatagram:
		return 0, dst, ErrOversize
	}
	header := datagram[:envelopeHeader]
	b, err := o.aead.Open(dst, header[senderOffset:], datagram[envelopeHeader:], header)
	if err != nil {
		return 0, dst, ErrWrongKey
	}
	// Only now may the header move a window: a forged counter would shut the
	// true sender out.
	sender := NodeID(be.Uint64(header[senderOffset:]))
	if sender == o.self {
		return 0, dst, ErrReplay
	}
	window := o.window(sender)
	if !window.admit(be.Uint32(header[counterOffset:])) {
		return 0, dst, ErrReplay
	}
	o.opened++
	window.heard = o.opened
	return sender, b, nil
}

func (o *Opener) window(sender NodeID) *replayWindow {
	window, ok := o.senders[sender]
	if !ok {
		if len(o.senders) == maxSenders {
			delete(o.senders, o.quietest())
		}
		window = new(replayWindow)
		o.senders[sender] = window
	}
	return window
}

func (o *Opener) quietest() NodeID {
	var quietest NodeID
	oldest := o.opened
	for sender, window := range o.senders {
		if window.heard <= oldest {
			quietest, oldest = sender, window.heard
		}
	}
	return quietest
}
