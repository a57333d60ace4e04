package store

import (
	"encoding/binary"
	"io"
	"testing"
)

// benchChunks is the length of the benchmarks' file: 84 MiB.
const benchChunks = 512

func benchFile() sample {
	data := make([]byte, benchChunks*ChunkSize)
	for i := range benchChunks {
		binary.BigEndian.PutUint32(data[i*ChunkSize:], uint32(i))
	}
	return oneFile(data)
}

// BenchmarkPut includes the Sync at the end.
func BenchmarkPut(b *testing.B) {
	from, s, sm := openMem(b), openDisk(b), benchFile()
	id := sm.importTo(b, from)
	b.SetBytes(sm[0].Size)
	for b.Loop() {
		b.StopTimer()
		_ = s.Remove(id)
		fetch(b, from, s, id, hasManifest)
		b.StartTimer()
		for i := range benchChunks {
			err := s.Put(id, uint32(1+i), sm[0].data[i*ChunkSize:][:ChunkSize])
			check(b, err)
		}
		check(b, s.Sync())
	}
}

// BenchmarkReceive includes the handing over, but no sync.
func BenchmarkReceive(b *testing.B) {
	from, s, sm, at := openMem(b), openDisk(b), benchFile(), newPlace(b)
	id := sm.importTo(b, from)
	b.SetBytes(sm[0].Size)
	for b.Loop() {
		b.StopTimer()
		_ = s.Remove(id)
		fetch(b, from, s, id, hasManifest)
		b.StartTimer()
		check(b, s.Receive(b.Context(), id, at))
		for i := range benchChunks {
			check(b, s.Put(id, uint32(1+i), sm[0].data[i*ChunkSize:][:ChunkSize]))
		}
		_, err := s.HandOver(b.Context(), id, at)
		check(b, err)
	}
}

func BenchmarkReadChunk(b *testing.B) {
	for name, sm := range map[string]sample{"full": benchFile(), "packed": smallFiles(10000, 1700)} {
		b.Run(name, func(b *testing.B) {
			s := openDisk(b)
			readChunks(b, s, sm.importTo(b, s))
		})
	}
}

func readChunks(b *testing.B, s *Store, id ID) {
	st, buf := stateOf(b, s, id), make([]byte, ChunkSize)
	b.SetBytes(int64(st.Length(st.Meta)))
	for i := uint32(0); b.Loop(); i++ {
		_, err := s.ReadChunk(id, st.Meta+i%(st.Chunks-st.Meta-1), buf)
		check(b, err)
	}
}

func BenchmarkReadChunkInPlace(b *testing.B) {
	for name, sm := range map[string]sample{"full": benchFile(), "packed": smallFiles(10000, 1700)} {
		b.Run(name, func(b *testing.B) {
			s := openDisk(b)
			id, _ := sm.shareInPlace(b, s)
			readChunks(b, s, id)
		})
	}
}

// BenchmarkPlace includes freeing the store's copy.
func BenchmarkPlace(b *testing.B) {
	s, sm := openDisk(b), benchFile()
	at := sm.writeOut(b)
	b.SetBytes(sm[0].Size)
	for b.Loop() {
		b.StopTimer()
		id := sm.importTo(b, s)
		b.StartTimer()
		check(b, s.Place(b.Context(), id, at))
	}
}

// BenchmarkSmallFiles imports 100,000 files of 1,000 bytes, fetches them into
// a second store, and reads them back.
func BenchmarkSmallFiles(b *testing.B) {
	sm := smallFiles(100_000, 1000)
	for b.Loop() {
		from, to := openDisk(b), openDisk(b)
		id := sm.importTo(b, from)
		fetch(b, from, to, id, isComplete)
		r := to.NewReader(id)
		for range sm {
			_, err := r.Next()
			check(b, err)
			_, err = io.Copy(io.Discard, r)
			check(b, err)
		}
	}
}
