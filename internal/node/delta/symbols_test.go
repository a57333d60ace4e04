package delta

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"swapcast/coding"
)

// findSymbols returns what a search of old finds for the symbols of a file, by their numbers
// in that file.
func findSymbols(file, old []byte, skip []Span, writes ...int) map[int][]byte {
	s := NewSymbols(0)
	for i, chunk := range paddedChunks(file) {
		s.Add(uint32(i), AppendSums(nil, chunk), len(chunk)/symbolSize, Set{})
	}
	found := map[int][]byte{}
	s.Begin(skip, func(chunk uint32, symbol int, data []byte) {
		padded := make([]byte, symbolSize)
		copy(padded, data)
		found[int(chunk)*coding.MaxData+symbol] = padded
	})
	writeInParts(s, old, append(writes, ChunkSize))
	s.Close()
	return found
}

// rebuild returns a file from the symbols that were found and, for each of the others,
// one parity symbol of its chunk.
func rebuild(t *rapid.T, file []byte, found map[int][]byte) (rebuilt []byte) {
	for i, chunk := range paddedChunks(file) {
		symbols := len(chunk) / symbolSize
		var decoder coding.Decoder
		decoder.Reset(symbols)
		for symbol := range symbols {
			if b, ok := found[i*coding.MaxData+symbol]; ok {
				decoder.Add(symbol, b)
			}
		}
		parity := make([]byte, coding.Block*symbolSize)
		for row := 0; decoder.Lacks() > 0; row++ {
			if row%coding.Block == 0 {
				coding.Encode(parity, chunk, row/coding.Block)
			}
			decoder.Add(symbols+row, parity[row%coding.Block*symbolSize:][:symbolSize])
		}
		decoded, err := decoder.Decode()
		if err != nil {
			t.Fatal(err)
		}
		rebuilt = append(rebuilt, decoded...)
	}
	return rebuilt[:len(file)]
}

func TestRandomEditsAreRebuiltExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		old := drawFile(t, 80*symbolSize)
		file := drawEdit(t, old)
		found := findSymbols(file, old, nil, drawLengths(t)...)
		if !bytes.Equal(rebuild(t, file, found), file) {
			t.Fatal("the file is not the same")
		}
	})
}

// A scanner leaps from one match to the next, and so misses a second use of the same old bytes.
// The content here therefore repeats nothing but zeros.
func TestAnEditCostsOnlyTheSymbolsThatItTouches(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		size := rapid.IntRange(0, 80*symbolSize)
		old := slices.Concat(noise(1, size.Draw(t, "head")), make([]byte, size.Draw(t, "zeros")), noise(2, size.Draw(t, "tail")))
		start := rapid.IntRange(0, len(old)).Draw(t, "start")
		end := rapid.IntRange(start, len(old)).Draw(t, "end")
		inserted := noise(3, rapid.IntRange(0, 3*symbolSize).Draw(t, "inserted"))
		file := slices.Concat(old[:start], inserted, old[end:])
		found := findSymbols(file, old, nil, drawLengths(t)...)
		for symbol := range len(file) / symbolSize {
			from := symbol * symbolSize
			touched := from+symbolSize > start && from < start+len(inserted)
			if _, ok := found[symbol]; !ok && !touched {
				t.Fatalf("symbol %d of %d was not found", symbol, len(file)/symbolSize)
			}
		}
	})
}

func TestASymbolIsFoundAtEveryOffset(t *testing.T) {
	file := noise(1, symbolSize)
	filler := noise(2, 2*minScan)
	// The later offsets lie around the point at which the scanner moves its bytes.
	for _, first := range []int{0, minScan + symbolSize/2} {
		for offset := first; offset < first+2*symbolSize; offset += 7 {
			if found := findSymbols(file, slices.Concat(filler[:offset], file), nil); !bytes.Equal(found[0], file) {
				t.Fatalf("it is not found at %d", offset)
			}
		}
	}
}

func TestSymbolsWithTheSameSumAreToldApart(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		first := noise(rapid.Uint64().Draw(t, "seed"), symbolSize)
		second := sameSum(first, rapid.IntRange(0, 100).Draw(t, "second"))
		decoy := sameSum(first, rapid.IntRange(101, symbolSize-collisionSize).Draw(t, "decoy"))
		if check(first) == check(second) || check(decoy) == check(first) || check(decoy) == check(second) {
			t.Skip("the checks collide too")
		}
		file := slices.Concat(first, second, first)
		old := slices.Concat(drawRun(t, symbolSize), decoy, second, drawRun(t, symbolSize), decoy, first)
		found := findSymbols(file, old, nil, drawLengths(t)...)
		if !bytes.Equal(slices.Concat(found[0], found[1], found[2]), file) {
			t.Fatalf("%d symbols were found, and not all rightly", len(found))
		}
	})
}

func TestOnlyZerosAreTakenForZeros(t *testing.T) {
	zeros := make([]byte, symbolSize)
	found := findSymbols(slices.Concat(sameSum(zeros, 5), zeros), nil, nil)
	if len(found) != 1 || !bytes.Equal(found[1], zeros) {
		t.Errorf("%d symbols were found", len(found))
	}
}

// Only the hash of the chunk can show such a find to be false, which the library's tests cover.
func TestASymbolWithTheSameSumAndCheckSpoilsOnlyItself(t *testing.T) {
	file := noise(1, 3*symbolSize)
	old := sameSumAndCheck(file, symbolSize)
	found := findSymbols(file, old, nil)
	if !bytes.Equal(slices.Concat(found[0], found[1], found[2]), old) {
		t.Errorf("%d symbols were found, and not as they are in the old file", len(found))
	}
}

func TestSkippedSpansAreNotSearched(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const symbols = 20
		file := noise(1, symbols*symbolSize)
		edges := rapid.SliceOfNDistinct(rapid.Int64Range(0, int64(len(file))), 4, 4, rapid.ID).Draw(t, "edges")
		slices.Sort(edges)
		skip := []Span{{edges[0], edges[1]}, {edges[2], edges[3]}}
		found := findSymbols(file, file, skip, drawLengths(t)...)
		for symbol := range int64(symbols) {
			overlaps := func(s Span) bool { return s.Start < (symbol+1)*symbolSize && s.End > symbol*symbolSize }
			if _, ok := found[int(symbol)]; ok == slices.ContainsFunc(skip, overlaps) {
				t.Fatalf("symbol %d: found is %v", symbol, ok)
			}
		}
	})
}

func TestASumThatMatchesAtEveryByteCostsFewChecks(t *testing.T) {
	const symbols = 1000
	erased := bytes.Repeat([]byte{0xff}, symbols*symbolSize)
	wanted := noise(1, symbolSize)
	s := NewSymbols(1)
	s.Add(0, AppendSums(nil, slices.Concat(sameSum(erased[:symbolSize], 0), wanted)), 0, Set{})
	var found []int
	s.Begin(nil, func(_ uint32, symbol int, _ []byte) { found = append(found, symbol) })
	writeInParts(s, slices.Concat(erased, noise(2, 2*minScan), wanted), []int{ChunkSize})
	s.Close()
	if s.falseAlarms > 3*symbols {
		t.Errorf("%d symbols' worth of bytes took %d checks", symbols, s.falseAlarms)
	}
	if !slices.Equal(found, []int{1}) {
		t.Errorf("the symbols %v were found, want the one that follows", found)
	}
}

func TestMalformedSumsAreRefused(t *testing.T) {
	sums := AppendSums(nil, noise(1, 3*symbolSize))
	tooMany := append([]byte{coding.MaxData + 1}, make([]byte, 2*SumsSize)...)
	for name, c := range map[string]struct {
		sums    []byte
		symbols int
	}{
		"nothing":                 {nil, 0},
		"cut short":               {sums[:len(sums)-1], 3},
		"another number":          {sums, 2},
		"more than any chunk has": {tooMany, 0},
	} {
		s := NewSymbols(1)
		if stated := s.Add(0, c.sums, c.symbols, Set{}); stated != 0 || !s.Empty() {
			t.Errorf("%s: taken for %d symbols", name, stated)
		}
	}
}

// FuzzSums searches with any sums. Whatever is found must be a symbol that they state, with
// the sum and the check that they give it, and must be found only once.
func FuzzSums(f *testing.F) {
	old := slices.Concat(noise(1, 3*symbolSize), make([]byte, 2*symbolSize))
	f.Add(AppendSums(nil, old), uint8(5), uint64(0))
	f.Add(AppendSums(nil, old[7:][:2*symbolSize]), uint8(0), uint64(1))
	f.Add([]byte{0xff}, uint8(0xff), uint64(0))
	f.Fuzz(func(t *testing.T, sums []byte, symbols uint8, onHand uint64) {
		s := NewSymbols(1)
		have := Set{onHand}
		stated := s.Add(0, sums, int(symbols), have)
		s.Begin(nil, func(_ uint32, symbol int, data []byte) {
			if symbol >= stated || have.Has(symbol) {
				t.Fatalf("symbol %d of %d is not wanted", symbol, stated)
			}
			have.Add(symbol)
			if data == nil {
				data = make([]byte, symbolSize)
			}
			if !bytes.HasPrefix(sums[1+symbol*symbolSumSize:], AppendSums(nil, data)[1:]) {
				t.Fatalf("symbol %d does not have its sums", symbol)
			}
		})
		_, _ = s.Write(old)
		s.Close()
	})
}
