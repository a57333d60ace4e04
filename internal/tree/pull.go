package tree

import (
	"cmp"
	"errors"
	"io"
	"iter"
)

var errStopped = errors.New("nobody reads the rest")

// Pull turns what fill passes to a Sink into a Source. Call stop once done with that.
func Pull(fill func(Sink) error) (src Source, stop func()) {
	p := new(puller)
	p.next, stop = iter.Pull(func(yield func(call) bool) {
		p.end = cmp.Or(fill(callSink(yield)), io.EOF)
	})
	return p, stop
}

// A call is one of a Sink's Begin or Write. Its entry is nil if it is a write.
type call struct {
	entry *Entry
	data  []byte
}

type callSink func(call) bool

func (yield callSink) Begin(e Entry) error {
	if !yield(call{entry: &e}) {
		return errStopped
	}
	return nil
}

func (yield callSink) Write(b []byte) (int, error) {
	if !yield(call{data: b}) {
		return 0, errStopped
	}
	return len(b), nil
}

type puller struct {
	next func() (call, bool)
	// pending is what has yet to be passed on of the latest call.
	pending call
	// end says how the sequence has ended, once it has.
	end error
}

func (p *puller) Next() (Entry, error) {
	for p.pending.entry == nil {
		if !p.advance() {
			return Entry{}, p.end
		}
	}
	e := *p.pending.entry
	p.pending = call{}
	return e, nil
}

func (p *puller) Read(b []byte) (int, error) {
	for len(p.pending.data) == 0 {
		if p.pending.entry != nil {
			return 0, io.EOF
		}
		if !p.advance() {
			return 0, p.end
		}
	}
	n := copy(b, p.pending.data)
	p.pending.data = p.pending.data[n:]
	return n, nil
}

func (p *puller) advance() (more bool) {
	p.pending, more = p.next()
	return more
}
