package wire

import (
	"crypto/cipher"
	"errors"
)

// [Opener.Open] refuses a datagram with one of these errors, or with [ErrOversize].
var (
	ErrTooShort     = errors.New("too short to be a datagram")
	ErrOtherVersion = errors.New("datagram of another protocol version")
	ErrWrongKey     = errors.New("datagram sealed with another key, or damaged")
	ErrReplay       = errors.New("datagram seen before")
)

// These bound an Opener's memory at about 4 MiB.
const (
	// Beyond maxSenders, the sender that has been silent for longest retires: it
	// keeps only its highest counter. If it were forgotten, anyone with recordings
	// of that many old IDs could push a live peer out and then replay its frames.
	maxSenders = 1024
	// Beyond maxRetired, an arbitrary retired sender is forgotten.
	maxRetired = 65_536
)

// An Opener checks and decrypts datagrams, and lets each through once. It is
// not safe for concurrent use.
type Opener struct {
	aead    cipher.AEAD
	self    NodeID
	senders map[NodeID]*replayWindow
	// retired holds the highest counter of each sender that lost its window.
	retired map[NodeID]uint32
	// opened counts the datagrams let through. It is the clock by which senders age.
	opened uint64
}

// NewOpener returns the Opener of the node self, whose own datagrams it treats
// as replays.
func NewOpener(key Key, self NodeID) *Opener {
	return &Opener{
		aead:    key.aead(),
		self:    self,
		senders: map[NodeID]*replayWindow{},
		retired: map[NodeID]uint32{},
	}
}

// Open appends the frame in datagram to dst, which must not overlap it, and
// returns the sender and the extended slice. It does not allocate for a known
// sender if dst has room for [MaxFrame] more bytes. On error it returns dst as
// it was, and nothing in the datagram can be believed.
func (o *Opener) Open(dst, datagram []byte) (NodeID, []byte, error) {
	switch {
	case len(datagram) <= Overhead:
		return 0, dst, ErrTooShort
	case datagram[0] != version:
		return 0, dst, ErrOtherVersion
	case len(datagram) > MaxDatagram:
		return 0, dst, ErrOversize
	}
	header := datagram[:envelopeHeader]
	nonce := header[senderOffset:]
	b, err := o.aead.Open(dst, nonce, datagram[envelopeHeader:], header)
	if err != nil {
		return 0, dst, ErrWrongKey
	}
	// Only now may the header move a window: a forged counter would shut the
	// true sender out.
	sender := NodeID(be.Uint64(header[senderOffset:]))
	counter := be.Uint32(header[counterOffset:])
	if sender == o.self || !o.admit(sender, counter) {
		return 0, dst, ErrReplay
	}
	return sender, b, nil
}

// admit records a datagram and reports whether it is known to be new.
func (o *Opener) admit(sender NodeID, counter uint32) bool {
	window := o.senders[sender]
	if window == nil {
		if highest, retired := o.retired[sender]; retired && counter <= highest {
			return false
		}
		window = o.addWindow(sender)
	}
	if !window.admit(counter) {
		return false
	}
	o.opened++
	window.heard = o.opened
	return true
}

// addWindow gives a window to a sender that is new or retired. It retires
// another sender if there is no room.
func (o *Opener) addWindow(sender NodeID) *replayWindow {
	window := new(replayWindow)
	if highest, retired := o.retired[sender]; retired {
		window.closeUpTo(highest)
		delete(o.retired, sender)
	}
	if len(o.senders) == maxSenders {
		o.retire(o.quietest())
	}
	o.senders[sender] = window
	return window
}

// retire drops a sender's window, and keeps only its highest counter.
func (o *Opener) retire(sender NodeID) {
	if len(o.retired) == maxRetired {
		for other := range o.retired {
			delete(o.retired, other)
			break
		}
	}
	o.retired[sender] = o.senders[sender].highest
	delete(o.senders, sender)
}

// quietest returns the sender that has been silent for longest.
func (o *Opener) quietest() NodeID {
	var quietest NodeID
	oldest := o.opened
	for sender, window := range o.senders {
		if window.heard <= oldest {
			quietest = sender
			oldest = window.heard
		}
	}
	return quietest
}
