package delta

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"swapcast/coding"
)

// Peers exchange these bytes, so they can never change.
func TestTheLayoutsArePinned(t *testing.T) {
	chunk := make([]byte, 2*symbolSize)
	copy(chunk[len(chunk)-9:], "123456789")
	var outline Outline
	outline.Set(1, Describe(chunk, []byte("123456789")))
	outline.Set(2, Describe(chunk, nil))
	if got := fmt.Sprintf("%x", outline); got != "00000000000000"+"58e3fa20013926"+"58e3fa20020000" {
		t.Errorf("the outline is %s", got)
	}
	if got := fmt.Sprintf("%x", AppendSums(nil, chunk)); got != "02"+"00000000ea76"+"58e3fa20c7fe" {
		t.Errorf("the sums are %s", got)
	}
}

func TestAnEntryAgreesOnlyWithItsOwnForm(t *testing.T) {
	chunk := noise(1, 4*symbolSize)
	forms := [][]byte{nil, noise(2, 100), noise(3, 100), noise(2, symbolSize+1)}
	for i, described := range forms {
		for j, form := range forms {
			if got := Describe(chunk, described).Agrees(form); got != (i == j) {
				t.Errorf("form %d agrees with the entry of form %d: %v", j, i, got)
			}
		}
	}
}

func TestAnOutlineArrivesWholeByPagesInAnyOrder(t *testing.T) {
	for _, chunks := range []uint32{1, pageEntries, pageEntries + 1, 2*pageEntries + 500} {
		var sent, got Outline
		for i := range chunks {
			sent.Set(i, Entry{Sum: i, Symbols: uint8(1 + i%coding.MaxData), Check: uint16(i)})
		}
		for _, page := range slices.Backward(Pages(chunks)) {
			padded := paddedChunks(page.Of(sent))
			if len(padded) != 1 || len(padded[0]) != int(page.Symbols())*symbolSize {
				t.Fatalf("%+v is not a chunk of %d symbols", page, page.Symbols())
			}
			got.Adopt(padded[0], page.First, page.Chunks)
		}
		if !slices.Equal(got, sent) {
			t.Errorf("the outline of %d chunks has changed", chunks)
		}
	}
}

func TestNoChunkPastAnOutlinesEndIsKnown(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		outline := Outline(rapid.SliceOf(rapid.Byte()).Draw(t, "outline"))
		if chunk := rapid.Uint32Min(uint32(len(outline)/entrySize)).Draw(t, "chunk"); outline.At(chunk).Known() {
			t.Fatal("it is known")
		}
	})
}

// FuzzOutline adopts any page, and searches by it. The outline must not grow past the share,
// nor lose what the node has worked out itself, and the search must try few hashes.
func FuzzOutline(f *testing.F) {
	const chunks = 4
	own := Entry{Sum: 1, Symbols: 2, Check: 3}
	old := noise(1, ChunkSize+symbolSize)
	var seed Outline
	seed.Set(2, Describe(old[1:][:ChunkSize], nil))
	f.Add([]byte(seed))
	f.Add(noise(2, symbolSize))
	f.Add([]byte{1})
	f.Fuzz(func(t *testing.T, page []byte) {
		var outline Outline
		outline.Set(1, own)
		outline.Adopt(page, 0, chunks)
		if outline.Chunks() > chunks || outline.At(1) != own {
			t.Fatalf("the outline has become %x", outline)
		}
		tries := 0
		p := NewPieces(outline, []uint32{1, 2, 3}, func(uint32) bool { return false }, func(uint32, []byte) bool {
			tries++
			return false
		})
		_, _ = p.Write(old)
		p.EndFile()
		if tries > chunks*maxFalseAlarms {
			t.Fatalf("it took %d hashes", tries)
		}
	})
}
