package payload

import (
	"sync"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/wire"
)

// A Job is the symbols collected for one chunk. It shares nothing with the
// Assembler that handed it over, so any one goroutine may run it.
type Job struct {
	Chunk   engine.Chunk
	Symbols int // The chunk has so many data symbols, by the word of its senders.

	decoder coding.Decoder
	origins []origin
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

func newJob(chunk engine.Chunk, symbols int) *Job {
	j := jobs.Get().(*Job)
	j.Chunk = chunk
	j.Symbols = symbols
	j.origins = j.origins[:0]
	j.decoder.Reset(symbols)
	return j
}

// Decode rebuilds the chunk, padded to whole symbols, not yet verified, and
// valid until Release. It calls known, which may be nil, only if the received
// symbols are not enough. The error is known's or [coding.ErrTooFew].
func (j *Job) Decode(known Known) ([]byte, error) {
	if known != nil && j.decoder.Lacks() > 0 {
		if err := known(func(symbol int, b []byte) { j.decoder.Add(symbol, b) }); err != nil {
			return nil, err
		}
	}
	return j.decoder.Decode()
}

// Release gives the job's memory back for another chunk.
func (j *Job) Release() { jobs.Put(j) }
