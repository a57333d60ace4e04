package wire

import "math"

const (
	// wordBits is how many counters one word of the ring remembers.
	wordBits = 64
	// replayWords makes a replayWindow fill an allocation of 2 KiB.
	replayWords = 254
	// replayReach is how far a counter may trail the highest one. Control
	// frames overtake data that waits in a socket or for a beacon, and unicast
	// overtakes broadcast, by thousands of frames at worst.
	replayReach = (replayWords - 1) * wordBits
)

// A replayWindow remembers which of one sender's latest counters have been
// seen, as a ring of bits that is cleared a word at a time.
type replayWindow struct {
	seen [replayWords]uint64
	// heard is the time of the latest admission, by the Opener's clock.
	heard uint64
	// highest is the highest counter that has been admitted.
	highest uint32
}

// admit records counter and reports whether it is known to be new.
func (w *replayWindow) admit(counter uint32) bool {
	if counter > w.highest {
		w.advanceTo(counter)
	}
	if w.highest-counter > replayReach {
		return false
	}
	word := w.wordOf(counter)
	bit := uint64(1) << (counter % wordBits)
	fresh := *word&bit == 0
	*word |= bit
	return fresh
}

// advanceTo raises the highest counter, and clears the words that the ring
// reuses for the counters up to it.
func (w *replayWindow) advanceTo(counter uint32) {
	lastWord := w.highest / wordBits
	newWords := counter/wordBits - lastWord
	for i := range min(newWords, replayWords) {
		w.seen[(lastWord+1+i)%replayWords] = 0
	}
	w.highest = counter
}

// wordOf returns the word of the ring that holds counter's bit.
func (w *replayWindow) wordOf(counter uint32) *uint64 {
	return &w.seen[counter/wordBits%replayWords]
}

// closeUpTo makes w refuse every counter up to highest, and none above it.
func (w *replayWindow) closeUpTo(highest uint32) {
	for i := range w.seen {
		w.seen[i] = math.MaxUint64
	}
	w.highest = highest
	bitsAbove := wordBits - 1 - highest%wordBits
	*w.wordOf(highest) >>= bitsAbove
}
