package tree

import (
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/dustin/go-humanize"

	"swapcast/store"
)

// ErrTooLarge is the ErrNoSpace of a share that is refused at its start, as
// opposed to one that has filled the disk.
var ErrTooLarge = fmt.Errorf("%w", ErrNoSpace)

// sampleSize is how much content a stage writes before it judges the room.
const sampleSize = store.ChunkSize

// A forecast estimates the room that a share needs. Its size does not tell,
// because holes and what is there already take none. The estimate leans low,
// as a share that is wrongly let in only fails later, when the disk is full.
type forecast struct {
	// dense is how many bytes show no sign of being holes. It is zero if that is
	// unknown, and once the room has been judged.
	dense int64
	// sampled is how many bytes have been written, and stored how many of them took room.
	sampled int64
	stored  int64
}

// Expect implements Planner. A stage that has been told fails with ErrTooLarge,
// within its first writes, if the disk has too little room.
func (s *Stage) Expect(dense int64) { s.room.dense = dense }

// checkRoom counts a write towards the sample. It judges the room when the sample
// is complete, or sooner if the disk is full.
func (s *Stage) checkRoom(length, stored int, full bool) error {
	f := &s.room
	f.sampled += int64(length)
	f.stored += int64(stored)
	if f.dense <= 0 || (f.sampled < sampleSize && !full) {
		return nil
	}
	// Holes that are shorter than a piece show only in the content itself.
	density := float64(f.stored) / float64(f.sampled)
	whole := int64(density * float64(f.dense))
	needed := whole
	f.dense = 0

	free, known := FreeSpace(s.dest.Name())
	if !known {
		return nil
	}
	room := int64(free) + f.stored
	state := humanize.IBytes(uint64(room)) + " free"
	if full || free == 0 {
		room = 0
		state = "and the disk is full"
	}
	if needed > room {
		needed -= sizeOfFiles(s.shown(Top))
	}
	if needed <= room {
		return nil
	}
	// What the old files spare is only a hope, so a small figure would mislead.
	if room == 0 && needed < whole {
		return fmt.Errorf("%w in %q: the disk is full; free some, or choose another folder", ErrTooLarge, s.dest.Name())
	}
	return fmt.Errorf("%w in %q: at least %s needed, %s; free %s or more, or choose another folder",
		ErrTooLarge, s.dest.Name(), humanize.IBytes(uint64(needed)), state, humanize.IBytes(uint64(needed-room)))
}

// sizeOfFiles adds up the files at or below path, which is the most that they can
// spare a new version. Those that cannot be examined spare it nothing.
func sizeOfFiles(path string) (size int64) {
	_ = filepath.Walk(path, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().IsRegular() {
			size += info.Size()
		}
		return nil
	})
	return size
}
