package store

import (
	"context"
	"errors"
	"slices"
)

// Recheck looks at every user's file that the store serves from. The shares lose
// the pieces of files that have changed or gone, and regain those of files that
// have come back. It opens each file, but reads only those that have been modified.
// It also lets the shares go on that were being received when the store was closed.
//
// Reads find a loss by themselves, but only Recheck and Verify find a return. So
// call it after Open, and from time to time.
func (s *Store) Recheck(ctx context.Context) error { return s.recheckSites(ctx, readNew) }

func (s *Store) recheckSites(ctx context.Context, d depth) error {
	for _, st := range s.allSites() {
		err := s.recheckHome(ctx, st.id, d)
		if errors.As(err, new(rotError)) {
			// The site's manifest is damaged, which is no reason to pass over the others.
			err = s.write(func() error { return s.dropIfRotten(err) })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Store) recheckHome(ctx context.Context, id ID, d depth) error {
	st, err := s.awakeHome(id)
	if err != nil || st == nil || st.layout == nil {
		return err
	}
	st.surveying.Lock()
	defer st.surveying.Unlock()
	if s.homeOf(id) != st {
		return nil
	}
	if s.phaseOf(st) != readOnly {
		err := s.openLanding(ctx, st)
		if errors.As(err, new(*PlaceError)) {
			return nil // Info.PlaceErr has it.
		}
		return err
	}
	before := s.findingsOf(st)
	f, err := s.survey(ctx, st, d)
	if err != nil {
		return err
	}
	s.recording.Lock()
	defer s.recording.Unlock()
	hasNews := f.newest != before.newest || !slices.Equal(f.checked, before.checked)
	if hasNews && s.homeOf(id) == st {
		_ = s.writeSite(st, readOnly, f) // If this fails, the files are read again after a restart.
	}
	return s.write(func() error {
		s.revise(st, f)
		// A piece that has come back may have been fetched while it was away.
		if f.present.without(before.present).any() {
			s.sweepPending = true
			s.syncSoon()
		}
		return nil
	})
}
