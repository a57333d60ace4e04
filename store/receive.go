package store

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// ErrNotReceiving means that a share is not being received at a place, or cannot be.
var ErrNotReceiving = errors.New("the share is not being received there")

// Receive has the rest of a share written straight to the disk of a place, and not to
// the store. The pieces go into a private folder beside the place, and are served from
// there. A file that the place has already is served from the place. The place itself
// is never written to: the caller takes the finished files with [Store.HandOver],
// gives them their names, and then calls [Store.Place].
//
// The share's manifest must be held. Receive fails with [ErrNotReceiving] unless the
// place's user is the process's own, since the store would otherwise write with rights
// that the user may lack. It does so too if the share lives elsewhere or is whole by itself, and
// fails with a [*PlaceError] if the disk refuses. The share then stays as it was.
func (s *Store) Receive(ctx context.Context, id ID, at Place) error {
	if err := at.check(); err != nil {
		return err
	}
	// The user may just have deleted the share's files, in order to get them again.
	if err := s.recheckHome(ctx, id, readNew); err != nil {
		return s.failedRead(id, err)
	}
	old := s.homeOf(id)
	st := old
	var err error
	if old == nil || old.place != at || s.phaseOf(old) == readOnly {
		st, err = s.beginLanding(id, at)
	}
	if err != nil {
		return err
	}
	err = s.startReceiving(ctx, st)
	if errors.As(err, new(*PlaceError)) && st != old {
		return errors.Join(err, s.undoLanding(st, old))
	}
	if err != nil {
		return s.failedRead(id, err)
	}
	// What the store had of the share is now in the landing, and needs no second copy.
	moved, err := s.gather(ctx, id, func(r ref) bool { return s.numberIn(st, r) < 0 })
	if err != nil || !moved {
		return err
	}
	return s.collect()
}

// beginLanding records a new landing as a share's home. The folder is made afterwards,
// so that no crash leaves one of which the store does not know.
func (s *Store) beginLanding(id ID, at Place) (*site, error) {
	s.recording.Lock()
	defer s.recording.Unlock()
	l, err := s.layoutOf(id)
	if err != nil {
		return nil, err
	}
	in, err := s.Info(id)
	if err != nil {
		return nil, err
	}
	old := s.homeOf(id)
	// A new landing finds what is at its own place again, and nothing else of an old home's.
	wouldLose := old != nil && (old.place != at || old.landing != "") && s.findingsOf(old).present.any()
	// A share may be whole only by grace of files that are about to be replaced.
	isSafe := in.Complete && (old != nil || len(s.allSites()) == 0)
	if !isOwnUser(at.User) || isSafe || wouldLose {
		return nil, ErrNotReceiving
	}
	st, err := newSite(id, at, l)
	if err != nil {
		return nil, s.failedRead(id, err)
	}
	st.landing = newLandingName()
	st.phase = suspended
	return st, s.install(st)
}

func (s *Store) startReceiving(ctx context.Context, st *site) error {
	st.surveying.Lock()
	defer st.surveying.Unlock()
	if st.layout == nil {
		return ErrNotHeld
	}
	if err := s.makeLanding(st); err != nil {
		return err
	}
	return s.openLanding(ctx, st)
}

// makeLanding makes a landing's folder if that is missing, unless the site has gone meanwhile.
func (s *Store) makeLanding(st *site) error {
	s.recording.Lock()
	defer s.recording.Unlock()
	if s.homeOf(st.id) != st || s.phaseOf(st) == readOnly {
		return ErrNotReceiving
	}
	err := os.Mkdir(st.landingPath(), 0o700)
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	if err != nil {
		return st.cannotReceive(err)
	}
	s.setPhase(st, suspended) // Whatever the landing had is gone.
	return nil
}

// undoLanding gives a share its old home back, or none if that was a landing or nil.
func (s *Store) undoLanding(st, old *site) error {
	s.recording.Lock()
	defer s.recording.Unlock()
	switch {
	case s.homeOf(st.id) != st:
		return nil
	case old == nil || old.landing != "":
		return s.uninstall(st.id)
	}
	return s.install(old)
}

// A Landing has the files of a share that has been received.
type Landing struct{ site *site }

// File returns the path of the file that has an entry's content, from the folder that holds
// the place. Entries are numbered from 0. The path is empty if the entry has no such file,
// since it has no content or was at the place already.
func (l Landing) File(entry int) string {
	if l.site == nil {
		return ""
	}
	if _, err := os.Lstat(filepath.Join(l.site.landingPath(), landedName(entry))); err != nil {
		return ""
	}
	return l.site.landing + "/" + landedName(entry)
}

// HandOver finishes the files of a share that is being received at a place, and never
// writes to them again. The caller should link them into the place, so that the store can
// serve them meanwhile, and must sync them. They are handed over again only if none of them
// has gained another name or has changed, as when the first caller has given up.
//
// It fails with [ErrNotHeld] until the share is whole, and otherwise with [ErrNotReceiving]
// or a [*PlaceError]. The zero Landing that it then returns has no files.
func (s *Store) HandOver(ctx context.Context, id ID, at Place) (Landing, error) {
	in, err := s.Info(id)
	if err != nil {
		return Landing{}, err
	}
	st := s.homeOf(id)
	if st == nil || st.place != at {
		return Landing{}, ErrNotReceiving
	}
	if in.Complete && in.Unsettled && s.phaseOf(st) == readOnly && st.isUntouched(ctx) {
		return Landing{st}, nil
	}
	if !in.Receiving {
		return Landing{}, ErrNotReceiving
	}
	if !in.Complete {
		return Landing{}, ErrNotHeld
	}
	st.surveying.Lock()
	defer st.surveying.Unlock()
	if _, err := s.gather(ctx, id, func(r ref) bool { return s.numberIn(st, r) < 0 }); err != nil {
		return Landing{}, err
	}
	if err := s.writeRepeats(ctx, st); err != nil {
		return Landing{}, s.failedRead(id, err)
	}
	if err := s.endReceiving(st); err != nil {
		return Landing{}, err
	}
	return Landing{st}, nil
}

// isUntouched reports whether every file in a site's landing is right, and has no other name.
func (st *site) isUntouched(ctx context.Context) bool {
	if st.layout == nil {
		return false
	}
	files := st.files()
	defer files.close()
	buf := make([]byte, ChunkSize)
	w := newWalker(st.layout.manifest)
	for {
		if err := w.nextFile(); err != nil {
			return errors.Is(err, io.EOF)
		}
		f, err := files.openPath(filepath.Join(st.landingPath(), landedName(w.at.entry)))
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil {
			return false
		}
		untouched := hasOneName(f.File) && f.size == w.at.file.Size && st.isWhole(ctx, w, f, buf)
		_ = f.Close()
		if !untouched {
			return false
		}
	}
}

// writeRepeats writes each piece to its further uses in the landing, and sees that
// none is missing from its first.
func (s *Store) writeRepeats(ctx context.Context, st *site) error {
	if s.phaseOf(st) != receiving {
		return ErrNotReceiving
	}
	folder, err := st.openLandingFolder()
	if err != nil {
		return st.cannotReceive(err)
	}
	defer folder.Close()
	// A long hole is one piece many times over, so the last piece is kept.
	var last piece
	buf := make([]byte, ChunkSize)
	write := func(at position) error {
		if at.isFirstUse && s.isPresent(st, at.number) {
			return nil
		}
		r, err := st.layout.ref(at.number)
		if err != nil {
			return err
		}
		if r != last.ref {
			last = piece{r, buf[:r.length]}
			if err := s.readPieces(st.id, []piece{last}); err != nil {
				return err
			}
		}
		if err := writeLanded(folder, at, last.data); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return st.cannotReceive(err)
		}
		return nil
	}
	w := newWalker(st.layout.manifest)
	for err == nil {
		err = w.nextFile()
		if err == nil {
			err = w.eachUse(ctx, write)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}

// endReceiving makes a landing read-only, durably. Its files may then become the user's,
// whose changes no restart must undo.
func (s *Store) endReceiving(st *site) error {
	s.recording.Lock()
	defer s.recording.Unlock()
	if s.homeOf(st.id) != st || s.phaseOf(st) != receiving {
		return ErrNotReceiving
	}
	s.setPhase(st, readOnly)
	now := time.Now().UnixNano()
	err := s.write(func() error {
		s.update(func() { st.newest = now })
		return nil
	})
	if err != nil {
		return err
	}
	return s.writeSite(st, readOnly, s.findingsOf(st))
}
