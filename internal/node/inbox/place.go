package inbox

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strconv"

	"go.uber.org/zap"

	"swapcast/internal/node/fault"
	"swapcast/internal/node/ident"
	"swapcast/internal/tree"
	"swapcast/store"
	"swapcast/wire"
)

// placeOf returns the place from which a name is to be served, or zero if the store is to
// keep a copy. It makes the inbox's folder, and leaves a failure of that for the delivery to find.
func (in *Inbox) placeOf(name string) store.Place {
	if !in.InPlace || tree.CheckLocalName(name) != nil || os.MkdirAll(in.Folder, 0o777) != nil {
		return store.Place{}
	}
	folder, err := tree.Resolve(in.Folder)
	if err != nil {
		return store.Place{}
	}
	return store.Place{Path: filepath.Join(folder, name), User: strconv.Itoa(os.Geteuid())}
}

// serveInPlace has a share that was delivered served from the inbox, if the settings say so.
func (in *Inbox) serveInPlace(ctx context.Context, name string, id ident.ID) {
	at := in.placeOf(name)
	if at == (store.Place{}) {
		return
	}
	err := in.Shares.Place(ctx, wire.ShareID(id), at)
	if err != nil && ctx.Err() == nil && !errors.Is(err, fault.ErrNotFound) {
		in.Log.Warn("keeping a copy of a delivery", zap.String("name", name), zap.Error(err))
	}
}

// serveEarlierInPlace frees the copies of what was delivered before the setting was made,
// or just before a crash.
func (in *Inbox) serveEarlierInPlace(ctx context.Context) {
	for name, id := range in.ledger.written() {
		in.serveInPlace(ctx, name, id)
	}
}
