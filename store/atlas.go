package store

import (
	"errors"
	"io"
	"sort"
)

// A position is where a piece has its first use among a share's files.
type position struct {
	// number is the piece's number in the table.
	number int
	// file is the entry of the file, and first is the number of the first piece
	// that has its first use there.
	file  Entry
	first int
	// offset is where the piece starts in the file, and end is where it ends in the
	// content of all files together.
	offset int64
	end    int64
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
		isFirstUse, err := w.step()
		if isFirstUse || err != nil {
			return w.at, err
		}
	}
}

// step reads one entry or one use of a piece, and reports whether it is a first use.
func (w *walker) step() (isFirstUse bool, err error) {
	d := &w.decoder
	w.steps++
	if d.left == 0 {
		w.at.file, err = d.entry()
		w.at.first = d.used
		return false, err
	}
	w.at.offset = w.at.file.Size - d.left
	used := d.used
	number, length, err := d.piece()
	w.at.number = number
	w.at.end += int64(length)
	return d.used > used, err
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
		_, err := w.step()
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
		_, err = w.step()
	}
	return w.decoder.used, err
}
