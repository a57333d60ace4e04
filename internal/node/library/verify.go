package library

import (
	"cmp"
	"context"

	"go.uber.org/zap"

	"swapcast/internal/api"
	"swapcast/store"
)

// Verify checks every chunk in the store. The store drops the damaged ones, and
// from then on they are lacking like any other.
func (l *Library) Verify(ctx context.Context) (api.Verification, error) {
	before := map[store.ID]store.Info{}
	owners := map[store.ID]store.Info{} // of times, which users know by their folder
	for _, in := range l.store.List() {
		before[in.ID], owners[in.Label.Times] = in, in
	}
	verdicts, err := l.store.Verify(ctx)
	if err := cmp.Or(err, l.refresh()); err != nil {
		return api.Verification{}, explain(err)
	}
	var v api.Verification
	for _, verdict := range verdicts {
		if v.Checked += verdict.Bytes; verdict.Damaged == 0 {
			continue
		}
		in := before[verdict.ID]
		lost := min(int64(verdict.Damaged)*store.ChunkSize, in.Size)
		if in.Label.Hidden {
			in = owners[in.ID]
		}
		l.log.Warn("fetching damaged chunks again", named(in), zap.Int("chunks", verdict.Damaged))
		v.Damaged = append(v.Damaged, api.Damage{ID: api.ID(in.ID), Name: api.Name(in.Label.Name), Bytes: lost})
	}
	return v, nil
}
