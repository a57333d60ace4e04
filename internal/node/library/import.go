package library

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"

	"go.uber.org/zap"

	"swapcast/internal/tree"
	"swapcast/store"
	"swapcast/wire"
)

// An Origin says where the content of an import is read from.
type Origin struct {
	// Place is zero if that is unknown. A copy is cloned from there if the disk can do that.
	Place store.Place
	// InPlace has the share served from there, with no copy.
	InPlace bool
}

// Import stores and announces a file or folder, as shared at the given Unix
// time in nanoseconds, or after any version that was removed here. It keeps
// nothing unless src ends with io.EOF.
func (l *Library) Import(name string, shared int64, src tree.Source, from Origin) (wire.Listing, error) {
	start := l.store.ImportFrom
	if from.InPlace {
		start = l.store.ImportInPlace
	}
	im := start(from.Place)
	defer im.Abort()
	label := store.Label{Name: name, Shared: l.dates.after(name, shared)}
	var times *timesWriter
	err := eachEntry(src, func(e tree.Entry) error {
		if e.Path == tree.Top {
			// The top's time and mode go in the label, so that they do not change the ID.
			label.Modified = nanoseconds(e.Modified)
			label.Executable = e.Executable
			e.Executable = false
			if e.Kind == tree.Folder {
				times = newTimesWriter()
			}
		}
		if times != nil && e.Kind != tree.Link {
			times.add(e.Modified)
		}
		return im.Add(e.Entry, src)
	})
	if err == nil {
		err = l.store.Sync() // This slow part of a commit is done before others have to wait.
	}
	if err != nil {
		return wire.Listing{}, explainPlace(err)
	}
	in, err := l.commit(im, label, times)
	if err != nil {
		return wire.Listing{}, explainPlace(err)
	}
	l.log.Info("sharing", named(in), zap.Int64("bytes", in.Size))
	if from.InPlace {
		l.dropReplaced(in, from.Place)
	}
	return listingOf(in), nil
}

func (l *Library) commit(im *store.Importer, label store.Label, times *timesWriter) (in store.Info, err error) {
	l.editing.Lock()
	defer l.editing.Unlock()
	defer l.dropOrphans()
	if times != nil {
		label.Times, err = l.importTimes(times.blob)
		if err != nil {
			return in, err
		}
	}
	id, err := im.Commit(label)
	if err != nil {
		return in, err
	}
	l.beginOutline(id)
	if err := l.refresh(); err != nil {
		return in, err
	}
	if err := l.refusal(id); err != nil {
		return in, err
	}
	return l.store.Info(id)
}

// beginOutline tracks a share that has been imported, and works on its outline for a moment.
// Receivers may be waiting for it, and would otherwise be sent its first chunks plain.
func (l *Library) beginOutline(id store.ID) {
	l.mu.Lock()
	sh := l.tracked(id)
	l.mu.Unlock()
	l.outlineSome(sh)
}

func (l *Library) importTimes(blob []byte) (store.ID, error) {
	im := l.store.Import()
	defer im.Abort()
	if err := im.Add(store.Entry{Path: store.Top}, bytes.NewReader(blob)); err != nil {
		return store.ID{}, err
	}
	id, err := im.Commit(store.Label{Hidden: true})
	if err == nil {
		l.beginOutline(id)
	}
	return id, err
}

// Absorb waits for a share's manifest, then keeps the pieces of src that the
// share lacks. It returns their size.
func (l *Library) Absorb(ctx context.Context, id wire.ShareID, src tree.Source) (int64, error) {
	before, err := l.await(ctx, store.ID(id), hasManifest)
	if err != nil {
		return 0, explain(err)
	}
	absorber, err := l.store.Absorb(before.ID)
	if err != nil {
		return 0, explain(err)
	}
	err = eachEntry(src, func(tree.Entry) error { return absorber.Add(src) })
	closeErr := absorber.Close()
	if err := cmp.Or(err, closeErr); err != nil {
		return 0, explain(err)
	}
	after, err := l.store.Info(before.ID)
	return max(0, before.Missing-after.Missing), explain(err)
}

func eachEntry(src tree.Source, f func(tree.Entry) error) error {
	for {
		e, err := src.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = f(e)
		}
		if err != nil {
			return err
		}
	}
}
