package library

import (
	"cmp"
	"context"

	"go.uber.org/zap"

	"swapcast/internal/node/ident"
	"swapcast/store"
)

// Verification is the outcome of checking the store.
type Verification struct {
	Checked int64    `json:"checked_bytes"`
	Damaged []Damage `json:"damaged"`
	Changed []Change `json:"changed,omitempty"`
}

// A Change is a share that has lost one of the user's files from which it is served.
type Change struct {
	ID    ident.ID   `json:"id"`
	Name  ident.Name `json:"name"`
	Error string     `json:"error"`
}

// Damage is what one share has lost and now fetches again.
type Damage struct {
	ID    ident.ID   `json:"id"`
	Name  ident.Name `json:"name"`
	Bytes int64      `json:"bytes"`
}

// Verify checks every chunk in the store. The store drops the damaged ones, and
// from then on they are lacking like any other.
func (l *Library) Verify(ctx context.Context) (Verification, error) {
	before := map[store.ID]store.Info{}
	// Users know a hidden share of times by the folder that owns it.
	owners := map[store.ID]store.Info{}
	for _, in := range l.store.List() {
		before[in.ID] = in
		owners[in.Label.Times] = in
	}
	verdicts, err := l.store.Verify(ctx)
	refreshErr := l.refresh()
	if err := cmp.Or(err, refreshErr); err != nil {
		return Verification{}, explain(err)
	}
	var v Verification
	for _, verdict := range verdicts {
		v.Checked += verdict.Bytes
		if after, _ := l.store.Info(verdict.ID); placeErr(after) != nil {
			v.Changed = append(v.Changed, Change{ID: ident.ID(after.ID), Name: ident.Name(after.Label.Name), Error: whyNotServed(after)})
			continue
		}
		if verdict.Damaged == 0 {
			continue
		}
		in := before[verdict.ID]
		lost := min(int64(verdict.Damaged)*store.ChunkSize, in.Size)
		if in.Label.Hidden {
			in = owners[in.ID]
		}
		l.log.Warn("fetching damaged chunks again", named(in), zap.Int("chunks", verdict.Damaged))
		v.Damaged = append(v.Damaged, Damage{ID: ident.ID(in.ID), Name: ident.Name(in.Label.Name), Bytes: lost})
	}
	return v, nil
}
