package store

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
)

// A RoomError says that the disk of a place has too little room to receive a share.
// It comes within a [PlaceError].
type RoomError struct {
	// Needed is how many bytes the share's new and changed files take there.
	Needed int64
}

func (*RoomError) Error() string { return "its disk has too little room" }

// openLanding has a site receive, once its landing has a file for each that its place
// lacks. A fault of the user's disk is a *PlaceError, which the site keeps too.
// The caller holds st.surveying.
func (s *Store) openLanding(ctx context.Context, st *site) error {
	folder, err := st.openLandingFolder()
	if err == nil {
		defer folder.Close()
		if s.phaseOf(st) == receiving {
			return nil
		}
	}
	s.setPhase(st, suspended)
	p := preparer{site: st, folder: folder, final: userFiles{place: st.place}, findings: newFindings(st.layout)}
	defer p.final.close()
	if err == nil {
		err = p.prepare(ctx)
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if errors.As(err, new(rotError)) {
		return err
	}
	next := receiving
	if err != nil {
		p.fault = st.cannotReceive(err)
		next = suspended
	}
	err = s.write(func() error {
		s.revise(st, p.findings)
		if st.phase == suspended {
			s.changePhase(st, next)
		}
		return nil
	})
	return errors.Join(p.fault, err)
}

// A preparer makes a landing ready, and finds the pieces that are there or at the place.
type preparer struct {
	site   *site
	folder *os.Root
	// final opens the files at the place itself.
	final userFiles
	findings
	// needed is how many bytes the new files of the landing are to hold, less their long holes.
	needed int64
	buf    []byte
}

func (p *preparer) prepare(ctx context.Context) error {
	free, freeErr := freeSpace(p.site.landingPath())
	p.buf = make([]byte, ChunkSize)
	w := newWalker(p.site.layout.manifest)
	for ctx.Err() == nil {
		err := w.nextFile()
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			err = p.prepareFile(ctx, w)
		}
		if err != nil {
			return err
		}
	}
	if freeErr == nil && p.needed > free {
		return &RoomError{Needed: p.needed}
	}
	return nil
}

// prepareFile deals with the file at whose start w stands.
func (p *preparer) prepareFile(ctx context.Context, w walker) error {
	name := landedName(w.at.entry)
	landed, err := p.folder.OpenFile(name, os.O_RDWR|openFlags, 0)
	if err == nil {
		defer landed.Close()
		return p.resume(ctx, w, landed)
	}
	if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if p.isAtPlace(ctx, w) {
		return w.eachUse(ctx, func(at position) error {
			if at.isFirstUse {
				p.found(at.number)
			}
			return nil
		})
	}
	err = w.eachUse(ctx, func(at position) error {
		r, err := p.site.layout.ref(at.number)
		if r != holeRef() {
			p.needed += int64(at.length)
		}
		return err
	})
	if err != nil {
		return err
	}
	landed, err = p.folder.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL|openFlags, 0o600)
	if err != nil {
		return err
	}
	return errors.Join(landed.Truncate(w.at.file.Size), landed.Close())
}

// isAtPlace reports whether the place has all of a file already.
func (p *preparer) isAtPlace(ctx context.Context, w walker) bool {
	f, err := p.final.openEntry(w.at)
	if err != nil {
		return false
	}
	defer f.Close()
	return p.site.isWhole(ctx, w, f, p.buf)
}

// isWhole reports whether f has every piece of the file at whose start w stands. It uses buf.
func (st *site) isWhole(ctx context.Context, w walker, f io.ReaderAt, buf []byte) bool {
	return w.eachUse(ctx, func(at position) error { return st.compare(f, at, buf) }) == nil
}

// resume finds the pieces that a file of the landing has. It clears whatever else is
// there, since a piece is later written without its zeros.
func (p *preparer) resume(ctx context.Context, w walker, landed *os.File) error {
	if err := landed.Truncate(w.at.file.Size); err != nil {
		return err
	}
	return w.eachUse(ctx, func(at position) error {
		err := p.site.compare(landed, at, p.buf)
		if err == nil && at.isFirstUse {
			p.found(at.number)
		}
		if !errors.Is(err, ErrChanged) {
			return err
		}
		if isZero(p.buf[:at.length]) {
			return nil
		}
		clear(p.buf)
		_, err = landed.WriteAt(p.buf[:at.length], at.offset)
		return err
	})
}

// compare reads a position of a file into buf, and returns ErrChanged unless the piece is there.
func (st *site) compare(f io.ReaderAt, at position, buf []byte) error {
	r, err := st.layout.ref(at.number)
	if err != nil {
		return err
	}
	pc := piece{r, buf[:r.length]}
	if err := readFromFile(f, at.offset, pc.data); err != nil {
		return err
	}
	if isCorrupt(pc) {
		return ErrChanged
	}
	return nil
}
