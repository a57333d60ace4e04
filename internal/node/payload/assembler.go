package payload

import (
	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/wire"
)

// An Assembler stores the symbols that the engine takes. It decides nothing:
// the engine is the one keeper of partial chunks, and names for each symbol the
// slot in which it belongs. A chunk that the engine gives up stays in its slot until
// that is used again, which at worst keeps 16 MiB. An Assembler is not safe for
// concurrent use.
type Assembler struct {
	cache  *Cache
	slots  [engine.MaxPartials]*Job
	symbol [coding.SymbolSize]byte
}

// NewAssembler returns an Assembler that strips frames with the chunks in cache.
func NewAssembler(cache *Cache) *Assembler { return &Assembler{cache: cache} }

// Take strips the held chunks from d and keeps the symbol that is left. It keeps
// no reference to d. With a chunk's last symbol it hands over all of them as a
// Job, and otherwise the Job is nil.
//
// After an error the caller tells the engine that the chunk is lost. Until the
// engine starts the slot afresh, further symbols for it are dropped. A
// [*ReadError] names a held chunk that is lost too, and the other errors are
// [ErrMisfit] and [ErrOtherForm].
func (a *Assembler) Take(from wire.NodeID, d *wire.Data, take engine.Take) (*Job, error) {
	term := d.Mix[take.Term]
	if take.First {
		a.empty(take.Slot)
	}
	if !possible(term) || len(d.Payload) > coding.SymbolSize {
		a.empty(take.Slot)
		return nil, ErrMisfit
	}
	if take.First {
		a.slots[take.Slot] = newJob(engine.ChunkOf(term), int(term.Symbols), int(take.Plain))
	}
	job := a.slots[take.Slot]
	if job == nil {
		return nil, nil
	}
	stripped := len(d.Mix) > 1
	secondSender := len(job.origins) > 0 && job.origins[0].sender != from
	if take.Compressed && (stripped || secondSender) {
		job.Doubtful = true
	}
	if err := a.add(job, from, d, take.Term); err != nil {
		a.empty(take.Slot)
		return nil, err
	}
	if !take.Last {
		return nil, nil
	}
	a.slots[take.Slot] = nil
	return job, nil
}

// empty drops whatever a slot holds.
func (a *Assembler) empty(slot int) {
	if job := a.slots[slot]; job != nil {
		job.Release()
		a.slots[slot] = nil
	}
}

// add gives job the symbol that d carries for one of its terms.
func (a *Assembler) add(job *Job, from wire.NodeID, d *wire.Data, term int) error {
	t := d.Mix[term]
	if job.Symbols != int(t.Symbols) {
		return ErrMisfit
	}
	symbol, err := a.strip(d, term)
	if err != nil {
		return err
	}
	if job.decoder.Add(int(t.Symbol), symbol) {
		job.origins = append(job.origins, origin{from, t.Symbol})
	}
	return nil
}

// strip returns what is left of d's payload without every term but one.
func (a *Assembler) strip(d *wire.Data, term int) ([]byte, error) {
	if len(d.Mix) == 1 {
		return d.Payload, nil
	}
	length := copy(a.symbol[:], d.Payload)
	clear(a.symbol[length:])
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
