package store

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// A landing is a private folder of the store's beside a place, and so on the same disk.
// It has a file for each of the share's files that the place lacks, named by the number
// of its entry. Each begins as one hole, and pieces are written where they belong in it.
const (
	// A landing is named like any unfinished download, so that nobody shares it.
	landingPrefix = ".swapcast-"
	landingSuffix = ".part"

	// writebackPieces is after how many pieces the disk is told to start on a file.
	// That leaves the sync at the end next to nothing to do.
	writebackPieces = 16
	// cachedBytes is how much of a file stays in memory behind the latest piece, for the peers
	// that lag. The rest would only push a small host's other files out.
	cachedBytes = 32 << 20
)

func newLandingName() string { return landingPrefix + strings.ToLower(rand.Text()) + landingSuffix }

func isLandingName(name string) bool {
	isLocal := name == filepath.Base(name) && !strings.Contains(name, "\x00")
	return isLocal && strings.HasPrefix(name, landingPrefix) && strings.HasSuffix(name, landingSuffix)
}

// landedName returns the name in a landing of the file that has an entry's number.
func landedName(entry int) string { return strconv.Itoa(entry) }

func (st *site) landingPath() string { return filepath.Join(filepath.Dir(st.place.Path), st.landing) }

// openLandingFolder opens a site's landing. No link leads out of the folder that holds it.
func (st *site) openLandingFolder() (*os.Root, error) {
	parent, err := os.OpenRoot(filepath.Dir(st.place.Path))
	if err != nil {
		return nil, err
	}
	defer parent.Close()
	return parent.OpenRoot(st.landing)
}

// cannotReceive returns a *PlaceError for a fault of a site's landing.
func (st *site) cannotReceive(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return &PlaceError{Path: st.place.Path, Err: fmt.Errorf("it cannot be received in %q: %w", filepath.Dir(st.place.Path), err)}
}

// removeLanding deletes a site's landing, if it has one. A file that was handed over
// lives on under the user's name for it.
func (s *Store) removeLanding(st *site) {
	if st.landing == "" {
		return
	}
	s.setPhase(st, readOnly)
	_ = os.RemoveAll(st.landingPath()) // A disk that refuses keeps only a folder that nothing reads.
}

// setPhase waits for the writes that are under way in a site's landing, and changes its phase.
func (s *Store) setPhase(st *site, p phase) {
	st.filling.Lock()
	defer st.filling.Unlock()
	_ = s.write(func() error { // A store that is closed writes nothing more.
		s.changePhase(st, p)
		return nil
	})
}

// changePhase is the writer's part of setPhase.
func (s *Store) changePhase(st *site, p phase) {
	if st.phase == p {
		return
	}
	s.update(func() { st.phase = p })
	if sh := s.shares[st.id]; sh != nil {
		s.announce(sh)
	}
}

// land writes verified pieces to a share's landing, if it is being received. It returns
// the pieces for which there is no file there. The share is not announced if they come
// from its own Put.
func (s *Store) land(id ID, batch []piece, isPut bool) (rest []piece, err error) {
	st := s.homeOf(id)
	if st == nil || len(batch) == 0 {
		return batch, nil
	}
	st.filling.RLock()
	defer st.filling.RUnlock()
	if s.phaseOf(st) != receiving {
		return batch, nil
	}
	folder, err := st.openLandingFolder()
	if err != nil {
		return nil, st.cannotReceive(err)
	}
	defer folder.Close()
	var landed []piece
	var numbers []int
	var w walker
	for _, pc := range batch {
		at, err := st.locate(&w, pc.ref)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, s.failedRead(id, err)
		}
		if err == nil {
			err = writeLanded(folder, at, pc.data)
		}
		switch {
		case errors.Is(err, fs.ErrNotExist):
			rest = append(rest, pc)
		case err != nil:
			return nil, st.cannotReceive(err)
		default:
			landed = append(landed, pc)
			numbers = append(numbers, at.number)
		}
	}
	return rest, s.write(func() error {
		if s.homeOf(id) != st {
			return nil
		}
		s.update(func() {
			for _, number := range numbers {
				st.found(number)
			}
		})
		if isPut {
			return s.creditAll(landed, s.shares[id])
		}
		return s.creditAll(landed, nil)
	})
}

// locate returns a piece's position, or fs.ErrNotExist if the site's files do not have it.
func (st *site) locate(w *walker, r ref) (position, error) {
	number, err := st.layout.index.find(r)
	if err != nil {
		return position{}, err
	}
	if number < 0 {
		return position{}, fs.ErrNotExist
	}
	return st.atlas.seek(w, number)
}

// writeLanded writes a piece at a position in a landing. Its blocks of zeros stay holes.
func writeLanded(folder *os.Root, at position, data []byte) error {
	f, err := folder.OpenFile(landedName(at.entry), os.O_WRONLY|openFlags, 0)
	if err != nil {
		return err
	}
	err = writeSparse(f, data, at.offset)
	if len(data) == ChunkSize && at.number%writebackPieces == 0 {
		startWriteback(f)
		if at.offset > cachedBytes {
			uncache(f, at.offset-cachedBytes)
		}
	}
	return errors.Join(err, f.Close())
}
