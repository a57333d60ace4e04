package store

import (
	"cmp"
	"context"
	"errors"
	"io"
	"sort"
)

// A position is a use of a piece among a share's files. Unless it says otherwise,
// a function that takes or returns one means the piece's first use.
type position struct {
	// number is the piece's number in the table.
	number     int
	length     int
	isFirstUse bool
	// file is the entry of the file, and entry is that entry's number. first is the
	// number of the first piece that has its first use there.
	file  Entry
	entry int
	first int
	// offset is where the piece starts in the file.
	offset int64
}

// A walker goes through the positions of a manifest's pieces, in the order of
// their numbers. A copy of it is a bookmark.
type walker struct {
	decoder decoder
	at      position
	// steps counts the entries and the uses of pieces that have been read.
	steps int
}

func newWalker(m manifest) walker { return walker{decoder: newDecoder(m)} }

// next returns the next piece's position, or io.EOF.
func (w *walker) next() (position, error) {
	for {
		err := w.step()
		if w.at.isFirstUse || err != nil {
			return w.at, err
		}
	}
}

// nextFile moves to the start of the next file that has content, or returns io.EOF.
func (w *walker) nextFile() error {
	for {
		readsEntry := w.decoder.left == 0
		if err := w.step(); err != nil || readsEntry && w.decoder.left > 0 {
			return err
		}
	}
}

// eachUse calls f for every use of a piece in the rest of the current file, until f fails.
// It leaves the caller's walker where it is.
func (w walker) eachUse(ctx context.Context, f func(position) error) error {
	for w.decoder.left > 0 {
		if err := cmp.Or(context.Cause(ctx), w.step()); err != nil {
			return err
		}
		if err := f(w.at); err != nil {
			return err
		}
	}
	return nil
}

// step reads one entry or one use of a piece.
func (w *walker) step() (err error) {
	d := &w.decoder
	w.steps++
	w.at.isFirstUse = false
	if d.left == 0 {
		w.at.entry = d.order.count
		w.at.first = d.used
		w.at.file, err = d.entry()
		return err
	}
	w.at.offset = w.at.file.Size - d.left
	used := d.used
	w.at.number, w.at.length, err = d.piece()
	w.at.isFirstUse = d.used > used
	return err
}

// bookmarkSteps is how far apart an atlas's bookmarks are. At that distance they
// take under a byte for each piece of a large file.
const bookmarkSteps = 512

// An atlas finds a piece's position from its number. It keeps only bookmarks into
// the manifest, and reads on from the nearest. It never changes.
type atlas []walker

func newAtlas(m manifest) (atlas, error) {
	var a atlas
	w := newWalker(m)
	for {
		if w.steps%bookmarkSteps == 0 {
			bookmark := w
			// A bookmark must not keep a page in memory, or share a list with its copies.
			bookmark.decoder.ahead = nil
			bookmark.decoder.order.detours = nil
			a = append(a, bookmark)
		}
		err := w.step()
		if errors.Is(err, io.EOF) {
			return a, nil
		}
		if err != nil {
			return nil, err
		}
	}
}

// seek returns a piece's position, and leaves w just after it. It goes on from
// where w is if that is nearer than a bookmark. The zero walker will do at first.
func (a atlas) seek(w *walker, number int) (position, error) {
	after := sort.Search(len(a), func(i int) bool { return a[i].decoder.used > number })
	if bookmark := a[after-1]; w.steps <= bookmark.steps || w.decoder.used > number {
		*w = bookmark
	}
	for {
		at, err := w.next()
		if err != nil || at.number == number {
			return at, err
		}
	}
}

// endOfFile returns the number after that of the last piece which has its first
// use in the same file as the one at a position.
func (a atlas) endOfFile(at position) (int, error) {
	var w walker
	_, err := a.seek(&w, at.number)
	for err == nil && w.decoder.left > 0 {
		err = w.step()
	}
	return w.decoder.used, err
}
