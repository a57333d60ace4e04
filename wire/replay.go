package wire

import "math"

const (
	// replayWords makes a replayWindow fill an allocation of 2 KiB.
	replayWords = 254
	// replayReach is how far a counter may trail the highest one. Control
	// frames overtake data that waits in a socket or for a beacon, and unicast
	// overtakes broadcast, by thousands of frames at worst.
	replayReach = (replayWords - 1) * 64
)

// A replayWindow remembers which of one sender's latest counters have been
// seen, as a ring of bits that is cleared a word at a time.
type replayWindow struct {
	seen    [replayWords]uint64
	heard   uint64 // the Opener's clock at the latest admission
	highest uint32
}

// admit records counter and reports whether it is known to be new.
func (w *replayWindow) admit(counter uint32) bool {
	if counter > w.highest {
		last := w.highest / 64
		for i := range min(counter/64-last, replayWords) {
			w.seen[(last+1+i)%replayWords] = 0
		}
		w.highest = counter
	} else if w.highest-counter > replayReach {
		return false
	}
	word, bit := &w.seen[counter/64%replayWords], uint64(1)<<(counter%64)
	fresh := *word&bit == 0
	*word |= bit
	return fresh
}

// closeUpTo makes w refuse every counter up to highest, and none above it.
func (w *replayWindow) closeUpTo(highest uint32) {
	for i := range w.seen {
		w.seen[i] = math.MaxUint64
	}
	w.highest = highest
	w.seen[highest/64%replayWords] >>= 63 - highest%64
}
