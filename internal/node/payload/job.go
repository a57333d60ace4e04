package payload

import (
	"sync"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/internal/node/compression"
	"swapcast/wire"
)

// A Job is the symbols collected for one chunk. It shares nothing with the
// Assembler that handed it over, so any one goroutine may run it.
type Job struct {
	Chunk   engine.Chunk
	Symbols int // The chunk has so many data symbols, by the word of its senders.
	// Doubtful is set if the job rests on the compressed forms of two hosts, of which this may be
	// one. Honest hosts might compress differently, so nobody is to blame if the chunk then fails.
	Doubtful bool

	// plain is the chunk's true number of symbols if the job collects its compressed form.
	plain int
	// expanded is the memory for such a chunk, from Decode until Release.
	expanded *[maxChunk]byte
	decoder  coding.Decoder
	origins  []origin
}

// An origin records who sent one of the symbols in use.
type origin struct {
	sender wire.NodeID
	symbol uint8
}

// Known supplies the data symbols of a chunk that are on hand without being
// received, by calling add for each. It must supply only verified bytes, or an
// honest sender takes the blame. add copies b, which may lack trailing zeros.
type Known func(add func(symbol int, b []byte)) error

var jobs = sync.Pool{New: func() any { return new(Job) }}

// expansions are pooled apart from the jobs, most of which are still waiting for symbols.
var expansions = sync.Pool{New: func() any { return new([maxChunk]byte) }}

func newJob(chunk engine.Chunk, symbols, plain int) *Job {
	j := jobs.Get().(*Job)
	j.Chunk = chunk
	j.Symbols = symbols
	j.Doubtful = false
	j.plain = plain
	j.origins = j.origins[:0]
	j.decoder.Reset(symbols)
	return j
}

// Decode rebuilds the chunk, padded to whole symbols, not yet verified, and
// valid until Release. It calls known, which may be nil, only if the received
// symbols are not enough. The error is known's, [coding.ErrTooFew] or
// [compression.ErrMalformed].
func (j *Job) Decode(known Known) ([]byte, error) {
	if j.plain > 0 {
		return j.expand()
	}
	if known != nil && j.decoder.Lacks() > 0 {
		if err := known(func(symbol int, b []byte) { j.decoder.Add(symbol, b) }); err != nil {
			return nil, err
		}
	}
	return j.decoder.Decode()
}

func (j *Job) expand() ([]byte, error) {
	form, err := j.decoder.Decode()
	if err != nil {
		return nil, err
	}
	if j.expanded == nil {
		j.expanded = expansions.Get().(*[maxChunk]byte)
	}
	return compression.Expand(j.expanded[:], form, j.plain)
}

// Compressed returns the compressed form in which a decoded chunk came, or nil if it came plain.
func (j *Job) Compressed() []byte {
	if j.plain == 0 {
		return nil
	}
	// Decode has met any error of these two.
	form, _ := j.decoder.Decode()
	form, _ = compression.Trim(form)
	return form
}

// Release gives the job's memory back for another chunk.
func (j *Job) Release() {
	if j.expanded != nil {
		expansions.Put(j.expanded)
		j.expanded = nil
	}
	jobs.Put(j)
}
