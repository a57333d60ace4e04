package payload

import (
	"hash/maphash"
	"slices"
	"sync"

	"swapcast/internal/engine"
	"swapcast/wire"
)

// maxFailures bounds a Blame at about 200 KiB. The oldest is forgotten first.
const maxFailures = 64

// Blame finds the senders of wrong symbols. A hash says only that some symbol
// of a chunk was wrong; which one shows when the true chunk arrives.
//
// The zero Blame is ready, and it is safe for concurrent use.
type Blame struct {
	mu       sync.Mutex
	failures []failure
}

// A failure is one attempt at a chunk, from several senders, that failed its hash.
type failure struct {
	chunk   engine.Chunk
	symbols int
	seed    maphash.Seed // It is secret, so that a liar cannot aim for a fingerprint.
	origins []origin
	prints  []uint64 // There is a fingerprint for each origin.
}

// Failed takes note that the chunk which j decoded failed its hash; call it
// before j.Release. If all symbols came from one sender, it returns that one.
func (b *Blame) Failed(j *Job) []wire.NodeID {
	wrong, err := j.decoder.Decode()
	if err != nil || len(j.origins) == 0 {
		return nil
	}
	first := j.origins[0].sender
	if !slices.ContainsFunc(j.origins, func(o origin) bool { return o.sender != first }) {
		return []wire.NodeID{first}
	}

	// Decoding used the parity up, but the wrong chunk is the one chunk that has
	// all the symbols received. Encoding it brings them back, so that chunks
	// which verify pay nothing for fingerprints.
	received := symbols{data: wrong}
	defer received.dropParity()
	f := failure{chunk: j.Chunk, symbols: j.Symbols, seed: maphash.MakeSeed(), origins: slices.Clone(j.origins)}
	for _, o := range f.origins {
		f.prints = append(f.prints, maphash.Bytes(f.seed, received.at(int(o.symbol))))
	}

	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.failures) == maxFailures {
		b.failures = slices.Delete(b.failures, 0, 1)
	}
	b.failures = append(b.failures, f)
	return nil
}

// Verified compares the failed attempts at a chunk with its true data, and
// returns the senders of wrong symbols in order of ID. For a chunk that never
// failed it costs next to nothing.
func (b *Blame) Verified(chunk engine.Chunk, data []byte) []wire.NodeID {
	b.mu.Lock()
	defer b.mu.Unlock()
	var truth symbols
	defer truth.dropParity()
	var liars []wire.NodeID
	b.failures = slices.DeleteFunc(b.failures, func(f failure) bool {
		if f.chunk != chunk {
			return false
		}
		if truth.data == nil {
			truth.set(data)
		}
		liars = f.appendLiars(liars, &truth)
		return true
	})
	slices.Sort(liars)
	return slices.Compact(liars)
}

// ForgetShare drops the failures of a share, so that another may take its tag.
func (b *Blame) ForgetShare(share wire.Tag) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.failures = slices.DeleteFunc(b.failures, func(f failure) bool { return f.chunk.Share == share })
}

func (f *failure) appendLiars(liars []wire.NodeID, truth *symbols) []wire.NodeID {
	for i, o := range f.origins {
		if f.symbols != truth.count() || f.prints[i] != maphash.Bytes(f.seed, truth.at(int(o.symbol))) {
			liars = append(liars, o.sender)
		}
	}
	return liars
}
