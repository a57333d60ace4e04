package library

import (
	"cmp"
	"errors"

	"go.uber.org/zap"

	"swapcast/store"
	"swapcast/wire"
)

// A Wish asks for a file or folder.
type Wish struct {
	Listing      wire.Listing // This is the announcement whose name and times count.
	Unannounced  bool         // There is none yet, so Listing has only the ID and perhaps a name.
	ManifestOnly bool
	Unattended   bool // No user asked, so Release may drop the share.
	// Place, if it is not zero, is where the share is going to be exported and served from.
	// It is received on that disk if the store may write there.
	Place store.Place

	search *search // It is set by [Library.Search].
}

// Wish records the wishes durably, and then starts on all of them together.
func (l *Library) Wish(wishes ...Wish) error {
	l.editing.Lock()
	defer l.editing.Unlock()
	var err error
	var ids []store.ID
	for _, w := range wishes {
		err = l.record(w)
		if err != nil {
			break
		}
		ids = append(ids, store.ID(w.Listing.ID))
	}
	l.dropOrphans()
	refreshErr := l.refresh()
	return explain(cmp.Or(err, refreshErr, l.refusal(ids...)))
}

// record puts a wish in the store. The caller holds l.editing, and refreshes afterwards.
func (l *Library) record(w Wish) error {
	id := store.ID(w.Listing.ID)
	label := w.label()
	old, err := l.store.Info(id)
	if err == nil {
		label = w.relabel(old.Label)
	}
	s := l.searchFor(w, !old.HasRoot)
	newTimes, err := l.recordTimes(label.Times)
	if err != nil {
		return err
	}
	// The times are tracked last, so that the engine cannot hear of them before their search.
	if newTimes {
		defer l.track(label.Times, nil)
	}
	if err := l.store.Wish(id, label); err != nil && (w.Unattended || !servesAnyway(old, label, err)) {
		return err
	}
	l.track(id, func(sh *share) {
		sh.manifestOnly = w.ManifestOnly
		// A user who wants it elsewhere need not wait for room at an earlier destination.
		if w.Place != (store.Place{}) || sh.noRoom != "" && !w.Unattended {
			sh.destination = w.Place
		}
		if s == nil {
			return
		}
		var times *share
		if newTimes {
			times = l.tracked(label.Times)
		}
		s.attach(sh, times, w.search == nil)
	})
	return nil
}

// recordTimes wishes for a folder's times, and reports whether it has any that the store
// did not know.
func (l *Library) recordTimes(id store.ID) (isNew bool, err error) {
	if _, err := l.store.Info(id); err == nil || id == (store.ID{}) {
		return false, nil
	}
	err = l.store.Wish(id, store.Label{Hidden: true, Fetched: true})
	return err == nil, err
}

// servesAnyway reports whether a user gets what they asked for although the disk
// has refused its new label: all of it is here, with the same times and mode.
func servesAnyway(held store.Info, label store.Label, err error) bool {
	label.Name = held.Label.Name
	label.Shared = held.Label.Shared
	label.Note = held.Label.Note
	return held.Complete && label == held.Label && (errors.Is(err, store.ErrDiskFull) || errors.Is(err, store.ErrReadOnly))
}

func (w Wish) label() store.Label {
	from := w.Listing
	label := store.Label{
		Name:       from.Name,
		Modified:   from.Modified,
		Shared:     from.Shared,
		Executable: from.Executable,
		Fetched:    true,
	}
	if from.Kind == wire.Folder {
		label.Times = store.ID(from.Times)
	}
	if w.Unannounced {
		label.Note = noteUnannounced
	} else if w.Unattended {
		label.Note = noteUnattended
	}
	return label
}

// relabel returns the label of a share that is here already.
func (w Wish) relabel(old store.Label) store.Label {
	switch {
	case old.Hidden && !w.Unannounced:
		return w.label()
	case !old.Fetched || w.Unannounced:
		return old // What a user shared keeps its name.
	case w.Unattended && old.Note != noteUnattended:
		if old.Note == noteUnannounced {
			w.Unattended = false
			return w.label()
		}
		return old // What a user asked for stays theirs.
	}
	return w.label()
}

// refusal returns the reason why the engine would not take one of the shares.
func (l *Library) refusal(ids ...store.ID) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, id := range ids {
		if sh := l.shares[id]; sh != nil && sh.refusal != nil {
			return sh.refusal
		}
	}
	return nil
}

// Resolve starts on the wishes that were made before their announcement, as far
// as find has one now. Those that turn out to be for streams, which are not
// stored, it drops and returns.
func (l *Library) Resolve(find func(id wire.ShareID, name string) (wire.Listing, bool)) (streams []wire.Listing) {
	l.editing.Lock()
	defer l.editing.Unlock()
	for _, in := range l.store.List() {
		if in.Label.Note != noteUnannounced {
			continue
		}
		listing, found := find(wire.ShareID(in.ID), in.Label.Name)
		if !found {
			continue
		}
		var err error
		if listing.Kind == wire.Stream {
			streams = append(streams, listing)
			err = l.remove(in.ID)
		} else {
			recordErr := l.record(Wish{Listing: listing, ManifestOnly: l.manifestOnly(in.ID)})
			refreshErr := l.refresh()
			err = cmp.Or(recordErr, refreshErr)
		}
		if err != nil {
			l.log.Warn("cannot update a wish", named(in), zap.Error(err))
		}
	}
	return streams
}

func (l *Library) manifestOnly(id store.ID) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	sh := l.shares[id]
	return sh != nil && sh.manifestOnly
}
