package wire

import (
	"bytes"
	"flag"
	"testing"

	"pgregory.net/rapid"
)

// These fixtures have a flag of their own, so that writing them leaves the released ones alone.
var updateForms = flag.Bool("update-forms", false, "rewrite the fixtures of compressed forms and searches; only before they are released")

// formSamples returns frames with what compressed forms and searches have added to version 1.
func formSamples() []Frame {
	partials := []Partial{{300, 6, 30}, {302, 9, 128}}
	return []Frame{
		&Report{Digest: 0xd1d2d3d4, TakesCompressed: true, Holdings: []Holding{
			{Share: 0xa1a2a3a4, First: 200, Runs: []uint32{100, 40}, Partials: partials, Compressed: []uint8{31, 0}},
			{Share: 0xb1b2b3b4, Step: 2},
		}},
		&Report{Digest: 0xd1d2d3d4, Number: 0x0c0d, Holdings: []Holding{
			{Share: 0xa1a2a3a4, First: 200, Runs: []uint32{100, 40}, Partials: partials, Pulled: []uint32{101, 5}, Compressed: []uint8{31, 127}, Step: 4},
		}},
		&Pull{Number: 4, First: Term{Share: 0xa1a2a3a4, Chunk: 300, Symbols: 128}, Count: 64, Missing: 128},
	}
}

// Every later release must read these datagrams, one on each line in hex.
func TestFixturesOfTheForms(t *testing.T) {
	checkFixtures(t, "forms", *updateForms, formSamples(), func(t *testing.T, b []byte, want Frame) { wantFrame(t, b, want) })
}

// The first release skips the flags that it does not know, and whatever follows its last field.
// So it sees the same holding with or without the new fields.
func TestTheFormsAddToAHoldingOnlyFlagsAndATail(t *testing.T) {
	const flagsAt, releasedFlags = 4, 0b11
	rapid.Check(t, func(t *rapid.T) {
		h := source{t}.holding()
		with := h.append(nil)
		with[flagsAt] &= releasedFlags
		h.Compressed = nil
		h.Step = 0
		if without := h.append(nil); !bytes.Equal(with[:len(without)], without) {
			t.Fatalf("%x does not start with %x", with, without)
		}
	})
}

func TestAPullsMissingFollowsTheReleasedFields(t *testing.T) {
	pull := Pull{Number: 4, First: Term{Share: 1, Symbols: 9}, Count: 5}
	want := append(Append(nil, &pull), 9)
	pull.Missing = 9
	if got := Append(nil, &pull); !bytes.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
}

func TestACompressedFormHasFewerSymbolsThanAFullChunk(t *testing.T) {
	h := Holding{Runs: []uint32{0, 1}, Partials: []Partial{{Missing: 1}}, Compressed: []uint8{MaxSymbols}}
	if _, err := Parse(Append(nil, &Report{Holdings: []Holding{h}}), nil); err == nil {
		t.Error("the report is accepted")
	}
}
