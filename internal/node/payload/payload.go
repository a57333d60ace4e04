// Package payload handles the bytes behind the engine's decisions.
//
// To send, a [Mixer] makes each data frame's payload from chunks in a [Cache].
// To receive, an [Assembler] strips the chunks that this node holds from each
// frame that the engine takes, and collects what is left until a [Job] can
// decode it. If the result fails its hash, [Blame] finds out who lied.
//
// Nothing here starts a goroutine or reads a clock, so the daemon's workers and
// the simulator run the same code.
package payload

import (
	"errors"
	"fmt"

	"swapcast/coding"
	"swapcast/internal/engine"
	"swapcast/wire"
)

// ErrMisfit means that a frame contradicts itself or a chunk that it names.
// The fault is its sender's, and no held chunk is in doubt.
var ErrMisfit = errors.New("data frame does not fit its chunks")

// ErrOtherForm means that a frame names a compressed form of a held chunk that this node
// cannot make. That need be nobody's fault.
var ErrOtherForm = errors.New("this node does not compress the chunk to that form")

// A ReadError says which held chunk could not be read.
type ReadError struct {
	Chunk engine.Chunk
	Err   error
}

func (e *ReadError) Error() string {
	return fmt.Sprintf("read chunk %d of share %s: %v", e.Chunk.Index, e.Chunk.Share, e.Err)
}

func (e *ReadError) Unwrap() error { return e.Err }

// possible reports whether any chunk could have the symbol that t names.
func possible(t wire.Term) bool {
	k := int(t.Symbols)
	return k >= 1 && k <= coding.MaxData && int(t.Symbol) < k+coding.Parity
}
