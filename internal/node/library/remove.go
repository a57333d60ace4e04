package library

import (
	"cmp"
	"os"

	"go.uber.org/zap"

	"swapcast/store"
	"swapcast/wire"
)

// Remove drops a share or a wish, and frees what no other share uses.
func (l *Library) Remove(id wire.ShareID) error {
	l.editing.Lock()
	defer l.editing.Unlock()
	in, infoErr := l.store.Info(store.ID(id))
	err := l.remove(store.ID(id))
	l.dropOrphans()
	// The date is written last, when even a full disk may have room.
	if infoErr == nil && err == nil {
		if err := l.dates.note(in.Label.Name, in.Label.Shared); err != nil {
			l.log.Warn("cannot remember a share's date", named(in), zap.Error(err))
		}
	}
	refreshErr := l.refresh()
	return explain(cmp.Or(err, refreshErr))
}

// Release drops the unattended shares that are obsolete. It leaves alone
// whatever a user has shared or asked for.
func (l *Library) Release(obsolete func(wire.Listing) bool) error {
	l.editing.Lock()
	defer l.editing.Unlock()
	var err error
	for _, in := range l.store.List() {
		if in.Label.Note == noteUnattended && obsolete(listingOf(in)) {
			err = cmp.Or(l.remove(in.ID), err)
		}
	}
	l.dropOrphans()
	refreshErr := l.refresh()
	return explain(cmp.Or(err, refreshErr))
}

// dropOrphans removes the times that no folder refers to.
func (l *Library) dropOrphans() {
	infos := l.store.List()
	used := map[store.ID]bool{}
	for _, in := range infos {
		used[in.Label.Times] = true
	}
	for _, in := range infos {
		if !in.Label.Hidden || used[in.ID] {
			continue
		}
		if err := l.remove(in.ID); err != nil {
			l.log.Warn("cannot remove a folder's old times", zap.Error(err))
		}
	}
}

// remove withdraws a share before it deletes it, so that peers do not ask for
// what is going. The caller holds l.editing.
func (l *Library) remove(id store.ID) error {
	defer l.listed.Raise()
	defer l.progress.Raise()
	if err := l.withdraw(id); err != nil {
		return err
	}
	err := l.store.Remove(id)
	if _, infoErr := l.store.Info(id); infoErr == nil {
		l.track(id, nil) // The store still has it, so it goes back on offer.
	}
	return err
}

// withdraw has the engine, the library and the driver's workers forget a share,
// in that order, so that none is asked for what it no longer knows.
func (l *Library) withdraw(id store.ID) error {
	l.telling.Lock()
	defer l.telling.Unlock()
	if err := cmp.Or(l.network.RemoveShare(wire.ShareID(id)), l.network.RemoveShare(sumsID(id))); err != nil {
		return err
	}
	if sh := l.untrack(id); sh != nil {
		sh.found.Clear()
	}
	_ = os.Remove(l.outlinePath(id)) // If it stays, the next start removes it.
	l.network.Forget(wire.ShareID(id).Tag())
	l.network.Forget(sumsID(id).Tag())
	return nil
}

// untrack returns the record that it has dropped, or nil.
func (l *Library) untrack(id store.ID) *share {
	l.mu.Lock()
	defer l.mu.Unlock()
	dropped := l.shares[id]
	if dropped != nil {
		l.releaseTag(dropped)
	}
	if tag := sumsID(id).Tag(); l.sumsTags[tag] == dropped {
		delete(l.sumsTags, tag)
	}
	delete(l.shares, id)
	for _, sh := range l.shares {
		if sh.refusal != nil {
			sh.stale = true // The engine may have room for it now.
		}
	}
	return dropped
}
