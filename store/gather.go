package store

import (
	"context"
	"errors"
)

// Gather makes a share that lives in the store independent of users' files. A share counts
// the pieces that it has in common with one that lives in place, and Gather copies those
// into the store. Call it before those files are replaced. It does nothing for a share that
// lives in place.
func (s *Store) Gather(ctx context.Context, id ID) error {
	if len(s.allSites()) == 0 || s.homeOf(id) != nil {
		return nil
	}
	moved, err := s.gather(ctx, id, func(r ref) bool { return s.inSite(r) && !s.pieces.holds(r) })
	if err != nil || !moved {
		return err
	}
	return s.Sync()
}

// gather reads the wanted ones among the pieces that a share holds, and keeps them as if
// they had just arrived. It reports whether there were any.
func (s *Store) gather(ctx context.Context, id ID, wanted func(ref) bool) (moved bool, err error) {
	st, err := s.State(id)
	if err != nil {
		return false, err
	}
	l := st.share.layout
	in := intake{store: s, share: id}
	buf := make([]byte, ChunkSize)
	for number := range st.share.held.all() {
		if ctx.Err() != nil {
			return moved, context.Cause(ctx)
		}
		r, err := l.ref(number)
		if err != nil {
			return moved, s.failedRead(id, err)
		}
		if !wanted(r) {
			continue
		}
		pc := piece{r, buf[:r.length]}
		err = s.readPieces(id, []piece{pc})
		if errors.Is(err, ErrNotHeld) {
			continue // The share lacks it now, and so fetches it.
		}
		if err == nil {
			err = in.add(pc)
		}
		if err != nil {
			return moved, err
		}
		moved = true
	}
	return moved, in.flush()
}

// bequeath lets the other shares keep what they have in the home of one that is about to go.
// Where that fails, as on a full disk, they lose those pieces and fetch them again.
func (s *Store) bequeath(id ID) {
	home := s.homeOf(id)
	if home == nil {
		return
	}
	for _, in := range s.List() {
		if in.Place != (Place{}) {
			continue
		}
		moved, _ := s.gather(context.Background(), in.ID, func(r ref) bool { return s.numberIn(home, r) >= 0 && !s.pieces.holds(r) })
		if moved {
			_ = s.Sync()
		}
	}
}
