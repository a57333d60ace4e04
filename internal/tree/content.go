package tree

import (
	"fmt"
	"io"
	"math"
	"slices"

	"swapcast/store"
)

// unknownSize is the size in the entry of a recording, until that ends.
const unknownSize = math.MaxInt64

// An incoming is the file whose content is being given to a stage. The content is
// compared with old for as long as the two are equal, and goes to out from then
// on. If neither is open it is discarded.
type incoming struct {
	entry Entry
	// left is how many bytes of the entry's content are still to come.
	left int64
	old  *original
	out  output
}

func (f *incoming) abandon() {
	if f.old != nil {
		f.old.close()
		f.old = nil
	}
	if f.out.file != nil {
		_ = f.out.file.Close()
		f.out.file = nil
	}
}

// Write implements Sink.
func (s *Stage) Write(p []byte) (int, error) {
	f := &s.file
	if int64(len(p)) > f.left {
		return 0, fmt.Errorf("%q has more content than its entry states", f.entry.Path)
	}
	for part := range slices.Chunk(p, bufferSize) {
		if f.old != nil && !f.old.continuesWith(part, s.buf) {
			if err := s.diverge(); err != nil {
				return 0, err
			}
		}
		if err := s.writeOut(part); err != nil {
			return 0, err
		}
	}
	f.left -= int64(len(p))
	return len(p), nil
}

// writeOut adds at most bufferSize bytes to the staged file, if there is one.
func (s *Stage) writeOut(p []byte) error {
	if s.file.out.file == nil {
		return nil
	}
	stored, err := s.file.out.write(p, s.buf)
	if err := s.checkRoom(len(p), stored, isAny(err, diskFull)); err != nil {
		return err
	}
	if err != nil {
		return unwritable(s.shown(s.file.entry.Path), err)
	}
	return nil
}

// diverge gives up on keeping the original. It stages a new file that has the
// content so far, and that shares the original's blocks where the disk can.
func (s *Stage) diverge() error {
	f := &s.file
	old := f.old
	f.old = nil
	defer old.close()
	if err := s.create(f.entry); err != nil || f.out.file == nil {
		return err
	}
	if err := f.out.clone(old); err != nil {
		return unwritable(s.shown(f.entry.Path), err)
	}
	same, err := old.replay(s.writeOut)
	if err == nil && !same {
		return changed(s.shown(f.entry.Path))
	}
	return err
}

// Record takes the place of Begin and Write for a lone file whose size is not
// known until fill has written it.
func (s *Stage) Record(fill func(io.Writer) error) error {
	if err := s.Begin(Entry{Entry: store.Entry{Path: Top, Size: unknownSize}}); err != nil {
		return err
	}
	if err := fill(s); err != nil {
		return err
	}
	s.entries[0].Size -= s.file.left
	s.file.left = 0
	return nil
}

// endFile closes the current file, which must have had all of its content.
func (s *Stage) endFile() error {
	f := &s.file
	if f.left > 0 {
		return fmt.Errorf("%q has less content than its entry states", f.entry.Path)
	}
	if f.old != nil {
		if err := s.reuseFile(); err != nil {
			return err
		}
	}
	if err := f.out.close(); err != nil {
		return unwritable(s.shown(f.entry.Path), err)
	}
	return nil
}
