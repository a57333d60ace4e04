package payload

import (
	"swapcast/coding"
	"swapcast/wire"
)

// An Assembler collects the symbols of partial chunks. It is not safe for
// concurrent use.
type Assembler struct {
	cache    *Cache
	limit    int
	partials map[Chunk]*Job
	taken    uint64 // serves as the clock by which partials age
	symbol   [coding.SymbolSize]byte
}

// NewAssembler returns an Assembler that strips frames with the chunks in cache
// and keeps at most limit partial chunks. Give it the engine's limit: then it
// evicts only partials that the engine has already given up.
func NewAssembler(cache *Cache, limit int) *Assembler {
	return &Assembler{cache: cache, limit: max(limit, 1), partials: make(map[Chunk]*Job)}
}

// Take keeps the symbol that d carries for the chunk of d.Mix[term], after
// stripping the other terms. It keeps no reference to d. If last is set, it
// hands over the chunk's symbols as a Job; otherwise the Job is nil.
//
// On error it drops the partial chunk, which no longer matches the engine's
// count, and the caller tells the engine that it is lost. A [*ReadError] names
// a held chunk that is lost too; the only other error is [ErrMisfit].
func (a *Assembler) Take(from wire.NodeID, d *wire.Data, term int, last bool) (*Job, error) {
	if term < 0 || term >= len(d.Mix) {
		return nil, ErrMisfit
	}
	t := d.Mix[term]
	job, err := a.keep(from, d, term)
	if err != nil {
		a.Discard(chunkOf(t))
		return nil, err
	}
	if !last {
		return nil, nil
	}
	delete(a.partials, job.Chunk)
	return job, nil
}

// Discard drops the symbols of a partial chunk, if there are any.
func (a *Assembler) Discard(chunk Chunk) {
	if job, ok := a.partials[chunk]; ok {
		delete(a.partials, chunk)
		job.Release()
	}
}

func (a *Assembler) keep(from wire.NodeID, d *wire.Data, term int) (*Job, error) {
	t := d.Mix[term]
	if !possible(t) || len(d.Payload) > coding.SymbolSize {
		return nil, ErrMisfit
	}
	symbol, err := a.strip(d, term)
	if err != nil {
		return nil, err
	}
	job := a.partial(t)
	if job.Symbols != int(t.Symbols) {
		return nil, ErrMisfit
	}
	a.taken++
	job.touched = a.taken
	if job.decoder.Add(int(t.Symbol), symbol) {
		job.origins = append(job.origins, origin{from, t.Symbol})
	}
	return job, nil
}

// strip returns what is left of d's payload without every term but one.
func (a *Assembler) strip(d *wire.Data, term int) ([]byte, error) {
	if len(d.Mix) == 1 {
		return d.Payload, nil
	}
	clear(a.symbol[copy(a.symbol[:], d.Payload):])
	for i, t := range d.Mix {
		if i == term {
			continue
		}
		if err := a.cache.xor(a.symbol[:], t); err != nil {
			return nil, err
		}
	}
	return a.symbol[:], nil
}

func (a *Assembler) partial(t wire.Term) *Job {
	job, ok := a.partials[chunkOf(t)]
	if !ok {
		if len(a.partials) == a.limit {
			a.Discard(a.stalest())
		}
		job = newJob(chunkOf(t), int(t.Symbols))
		a.partials[job.Chunk] = job
	}
	return job
}

func (a *Assembler) stalest() Chunk {
	var stalest *Job
	for _, job := range a.partials {
		if stalest == nil || job.touched < stalest.touched {
			stalest = job
		}
	}
	return stalest.Chunk
}
