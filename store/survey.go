package store

import (
	"context"
	"errors"
	"io"
	"slices"
)

// A depth says how much a survey reads. None reads a piece that has been checked,
// unless its file has been modified since.
type depth int

const (
	// readNothing goes by the sizes and the times of the files alone.
	readNothing depth = iota
	// readNew reads the other pieces, but a file that was faulty, and has the same time, only up to its first fault.
	readNew
	// readAll reads all the other pieces.
	readAll
)

// A surveyor looks at a site's files, and works out its findings anew.
type surveyor struct {
	store *Store
	site  *site
	depth depth
	files userFiles
	// before is what was known, and after is what has been found.
	before, after findings

	// file is the file that is being looked at, or nil if it cannot be used.
	file *userFile
	// modified says that its checked pieces cannot be trusted, and skip that its
	// other pieces are not to be read.
	modified, skip bool
	// wasFaulty says that skip is to be set at its first fault.
	wasFaulty bool
	// tried is what site.tried is to become.
	tried map[int]int64
	// buf and stored hold a piece from the file and from the store.
	buf, stored []byte
}

// survey returns a site's findings. It takes no lock of the store's while it reads.
// The caller holds st.surveying, unless nobody else knows the site yet.
func (s *Store) survey(ctx context.Context, st *site, d depth) (findings, error) {
	v := &surveyor{store: s, site: st, depth: d, files: st.files(), tried: make(map[int]int64)}
	defer v.files.close()
	defer v.closeFile()
	v.before = s.findingsOf(st)
	v.after = newFindings(st.layout)
	copy(v.after.checked, v.before.checked)
	if err := v.walk(ctx); err != nil {
		return findings{}, err
	}
	st.tried = v.tried
	return v.after, nil
}

func (v *surveyor) walk(ctx context.Context) error {
	w := newWalker(v.site.layout.manifest)
	for ctx.Err() == nil {
		at, err := w.next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if at.number == at.first {
			if err := v.openFile(at); err != nil {
				return err
			}
		}
		if err := v.lookAt(at); err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

// openFile moves on to the file of a position.
func (v *surveyor) openFile(at position) error {
	v.closeFile()
	f, err := v.files.openEntry(at)
	if isPassing(err) {
		return err
	}
	if err != nil {
		// Its pieces stay checked, so that they count again when it comes back.
		v.noteFault(at, err)
		return nil
	}
	v.file = f
	v.modified = f.modified > v.before.newest
	v.after.newest = max(v.after.newest, f.modified)
	last, wasTried := v.site.tried[at.first]
	v.wasFaulty = v.depth == readNew && wasTried && last == f.modified
	v.skip = v.depth == readNothing
	return nil
}

func (v *surveyor) closeFile() {
	if v.file != nil {
		_ = v.file.Close()
		v.file = nil
	}
}

// lookAt settles whether one piece of the open file is present.
func (v *surveyor) lookAt(at position) error {
	if v.file == nil {
		return nil
	}
	if v.before.checked.has(at.number) && !v.modified {
		v.after.present.set(at.number, true)
		return nil
	}
	v.after.checked.set(at.number, false)
	r, err := v.site.layout.ref(at.number)
	if err != nil {
		return err
	}
	fault := ErrChanged
	if !v.skip {
		fault = v.read(at, r)
	}
	if fault == nil {
		v.after.found(at.number)
		return nil
	}
	v.noteFault(at, fault)
	v.skip = v.skip || v.wasFaulty
	if v.depth != readNothing {
		v.tried[at.first] = v.file.modified
	}
	return nil
}

// read returns nil if the open file has a piece at its position. A stored copy was
// hashed when it came, so comparing with it saves hashing the bytes again.
func (v *surveyor) read(at position, r ref) error {
	if v.buf == nil {
		v.buf = make([]byte, ChunkSize)
		v.stored = make([]byte, ChunkSize)
	}
	found := piece{r, v.buf[:r.length]}
	if err := readFromFile(v.file, at.offset, found.data); err != nil {
		return err
	}
	stored := piece{r, v.stored[:r.length]}
	if v.store.pieces.readUnverified([]piece{stored}) == nil && slices.Equal(found.data, stored.data) {
		return nil
	}
	if isCorrupt(found) {
		return ErrChanged
	}
	return nil
}

func (v *surveyor) noteFault(at position, err error) {
	if v.after.fault == nil {
		v.after.fault = v.site.place.fault(at.file.Path, err)
	}
}

// readFromFile fills buf from a user's file.
func readFromFile(f io.ReaderAt, offset int64, buf []byte) error {
	_, err := f.ReadAt(buf, offset)
	if errors.Is(err, io.EOF) {
		return ErrChanged
	}
	return err
}
