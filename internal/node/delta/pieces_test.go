package delta

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// A piecesSearch looks for some full chunks, and compares in place of a hash.
type piecesSearch struct {
	*Pieces
	kept  map[uint32]bool
	tries int
}

func newPiecesSearch(chunks ...[]byte) *piecesSearch {
	var outline Outline
	var full []uint32
	for i, chunk := range chunks {
		outline.Set(uint32(i), Describe(chunk, nil))
		full = append(full, uint32(i))
	}
	s := &piecesSearch{kept: map[uint32]bool{}}
	s.Pieces = NewPieces(outline, full, func(uint32) bool { return false }, func(chunk uint32, data []byte) bool {
		s.tries++
		if !bytes.Equal(data, chunks[chunk]) {
			return false
		}
		s.kept[chunk] = true
		return true
	})
	return s
}

func (s *piecesSearch) search(file []byte, writes ...int) {
	writeInParts(s, file, append(writes, ChunkSize))
	s.EndFile()
}

func TestChunksAreFoundAtAnyOffsetOfAnyFile(t *testing.T) {
	// The last begins with zeros, and ends with a pattern.
	chunks := [][]byte{
		noise(1, ChunkSize),
		sameSum(noise(1, ChunkSize), 1000),
		slices.Concat(make([]byte, ChunkSize/4), noise(2, ChunkSize/2), bytes.Repeat([]byte{1}, ChunkSize/4)),
	}
	rapid.Check(t, func(t *rapid.T) {
		s := newPiecesSearch(chunks...)
		var file, all []byte
		var aligned []uint32
		endFile := func() {
			s.search(file, drawLengths(t)...)
			all = append(all, file...)
			file = nil
		}
		for _, i := range rapid.Permutation([]uint32{0, 1, 2}).Draw(t, "order") {
			if rapid.Bool().Draw(t, "another file") {
				endFile()
			}
			file = append(file, drawRun(t, ChunkSize+symbolSize)...)
			if len(file)%ChunkSize == 0 {
				aligned = append(aligned, i)
			}
			file = append(file, chunks[i]...)
		}
		endFile()

		for i, chunk := range chunks {
			// The store finds the aligned ones.
			if !s.kept[uint32(i)] && !slices.Contains(aligned, uint32(i)) {
				t.Fatalf("chunk %d was not found", i)
			}
			holds := func(used Span) bool { return bytes.Contains(all[used.Start:used.End], chunk) }
			if !slices.ContainsFunc(s.Used(), holds) {
				t.Fatalf("chunk %d is in none of the spans %v", i, s.Used())
			}
		}
	})
}

func TestAChunkIsFoundAfterOthersWithItsSum(t *testing.T) {
	chunk := noise(1, ChunkSize)
	s := newPiecesSearch(chunk)
	s.search(slices.Concat([]byte{1}, sameSum(chunk, 0), sameSumAndCheck(chunk, 9), chunk))
	if want := []Span{{1 + 2*ChunkSize, 1 + 3*ChunkSize}}; !s.kept[0] || s.tries != 3 || !slices.Equal(s.Used(), want) {
		t.Errorf("kept is %v after %d tries, in %v", s.kept[0], s.tries, s.Used())
	}
}

func TestAChunkOfZerosNeedsNoOldFile(t *testing.T) {
	if s := newPiecesSearch(noise(1, ChunkSize), make([]byte, ChunkSize)); !s.kept[1] || s.tries != 1 {
		t.Errorf("kept %v after %d tries", s.kept, s.tries)
	}
}

func TestASumThatMatchesAtEveryByteCostsFewHashes(t *testing.T) {
	erased := bytes.Repeat([]byte{0xff}, ChunkSize)
	var chunks [][]byte
	for at := range 3 * maxCandidates {
		chunks = append(chunks, sameSum(erased, at))
	}
	s := newPiecesSearch(chunks...)
	s.search(slices.Concat([]byte{1}, erased, erased[:ChunkSize/2]))
	if s.tries != maxCandidates*maxFalseAlarms {
		t.Errorf("it took %d hashes", s.tries)
	}
}
