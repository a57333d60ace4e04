package engine_test

import (
	"testing"
	"time"

	"swapcast/internal/engine"
	"swapcast/wire"
)

// BenchmarkReceiveData is the engine's work for one frame that it keeps.
func BenchmarkReceiveData(b *testing.B) {
	now, share := time.Now(), wire.Listing{ID: wire.ShareID{1}}
	e := engine.New(engine.Config{ID: 1}, now)
	e.Receive(now, engine.Arrival{From: 2, Frame: &wire.Hello{Greets: []uint32{1}}})
	const chunks = 1 << 20
	wish := engine.Share{Listing: share, Symbols: make([]uint8, chunks), Want: chunks, Held: func(uint32) bool { return false }}
	if err := e.SetShare(now, wish); err != nil {
		b.Fatal(err)
	}
	d := &wire.Data{Left: 100, Mix: []wire.Term{{Share: share.ID.Tag(), Symbols: wire.MaxSymbols}}}
	b.ReportAllocs()
	b.SetBytes(wire.SymbolSize)
	for term := &d.Mix[0]; b.Loop(); d.Seq++ {
		take, ok := e.Receive(now, engine.Arrival{From: 2, Frame: d})
		if !ok {
			b.Fatalf("%+v was not kept", term)
		}
		term.Symbol++
		if take.Last {
			e.Stored(now, engine.Chunk{Share: term.Share, Index: term.Chunk}, wire.MaxSymbols)
			term.Chunk++
			term.Symbol = 0
		}
		e.Drain()
	}
}
