package store

import (
	"cmp"
	"errors"
	"slices"
)

// spareTries is how often a read starts over, beyond once for each of its pieces.
const spareTries = 2

// readPieces fills in and verifies pieces that a share holds, wherever they are.
// A copy that fails is dropped, and the read goes on with another if there is one.
func (s *Store) readPieces(id ID, batch []piece) (err error) {
	for range len(batch) + spareTries {
		err = s.readOnce(id, batch)
		if !errors.Is(err, ErrDamaged) {
			return err
		}
		if slices.ContainsFunc(batch, func(pc piece) bool { return !s.available(pc.ref) }) {
			return err
		}
	}
	return err
}

// readOnce is one try of readPieces.
func (s *Store) readOnce(id ID, batch []piece) error {
	if len(s.allSites()) == 0 {
		return s.failedRead(id, s.pieces.read(batch...))
	}
	var home *site
	if err := s.view(id, func(sh *share) { home = sh.home }); err != nil {
		return err
	}
	var stored []piece
	var r siteReader
	defer r.files.close()
	for _, pc := range batch {
		st := home
		number := s.numberIn(home, pc.ref)
		if number < 0 && !s.pieces.holds(pc.ref) {
			st, number = s.findSite(pc.ref)
		}
		if number < 0 {
			stored = append(stored, pc)
			continue
		}
		if err := r.read(st, number, pc); err != nil {
			return s.failedSiteRead(id, st, err)
		}
	}
	return s.failedRead(id, s.pieces.read(stored...))
}

// A siteReader reads pieces from users' files. It is quickest for neighbours.
type siteReader struct {
	site   *site
	walker walker
	files  userFiles
}

// A fileFault says that a user's file does not have a piece.
type fileFault struct {
	error
	at position
	// isWholeFile says that the file cannot be used at all.
	isWholeFile bool
}

// read fills in and verifies the piece that has a number in a site.
func (r *siteReader) read(st *site, number int, pc piece) error {
	if r.site != st {
		r.files.close()
		*r = siteReader{site: st, files: st.files()}
	}
	at, err := st.atlas.seek(&r.walker, number)
	if err != nil {
		return err
	}
	f, err := r.files.openEntry(at)
	if isPassing(err) {
		return err
	}
	if err != nil {
		return fileFault{error: err, at: at, isWholeFile: true}
	}
	defer f.Close()
	if err := readFromFile(f, at.offset, pc.data); err != nil {
		return fileFault{error: err, at: at}
	}
	if isCorrupt(pc) {
		return fileFault{error: ErrChanged, at: at}
	}
	return nil
}

// failedSiteRead is failedRead for a site, from which it takes what a fileFault names.
func (s *Store) failedSiteRead(id ID, st *site, err error) error {
	fault, ok := errors.AsType[fileFault](err)
	if !ok {
		return s.failedRead(id, err)
	}
	first := fault.at.number
	end := first + 1
	if fault.isWholeFile {
		first = fault.at.first
		end, err = st.atlas.endOfFile(fault.at)
		if err != nil {
			return s.failedRead(id, err)
		}
	}
	return s.write(func() error {
		if s.shares[id] == nil {
			return ErrUnknown
		}
		f := st.clone()
		for number := first; number < end; number++ {
			f.present.set(number, false)
		}
		// The pieces of a file that is merely away count again when it comes back.
		if !fault.isWholeFile {
			f.checked.set(first, false)
		}
		f.fault = cmp.Or(f.fault, st.place.fault(fault.at.file.Path, fault.error))
		s.revise(st, f)
		if st.phase == receiving {
			s.changePhase(st, suspended)
		}
		s.announce(s.shares[id])
		return ErrDamaged
	})
}
