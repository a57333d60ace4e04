package library

import (
	"cmp"
	"context"

	"go.uber.org/zap"

	"swapcast/internal/control"
	"swapcast/store"
)

// Verify checks every chunk in the store. The store drops the damaged ones, and
// from then on they are lacking like any other.
func (l *Library) Verify(ctx context.Context) (control.Verification, error) {
	before := map[store.ID]store.Info{}
	owners := map[store.ID]store.Info{} // of times, which users know by their folder
	for _, in := range l.store.List() {
		before[in.ID], owners[in.Label.Times] = in, in
	}
	verdicts, err := l.store.Verify(ctx)
	if err := cmp.Or(err, l.refresh()); err != nil {
		return control.Verification{}, explain(err)
	}
	var v control.Verification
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
		v.Damaged = append(v.Damaged, control.Damage{ID: control.ID(in.ID), Name: control.Name(in.Label.Name), Bytes: lost})
	}
	return v, nil
}
