package driver

import (
	"errors"

	"swapcast/internal/engine"
	"swapcast/internal/link"
	"swapcast/internal/node/payload"
	"swapcast/wire"
)

// A run is a number of data frames that differ only in their symbols.
type run struct {
	engine.Send
	to link.Destination
	// after is the number of the control batch that must go out first, because
	// it may announce the run.
	after uint64
}

// send is the data sender. It turns runs into data frames, in order.
func (d *driver) send(runs <-chan run) {
	mixer := payload.NewMixer(d.pool.cache)
	out := newBatch(d.outlet, d.outlet.write)
	for r := range runs {
		d.control.await(r.after)
		data := r.Frame.(*wire.Data)
		for range r.Count {
			if err := mixer.Fill(data); err != nil {
				d.reportUnreadable(err)
				break
			}
			out.add(r.to, data)
			data.Next()
		}
		if len(runs) == 0 {
			out.flush()
		}
	}
}

// reportUnreadable tells the engine if err names a chunk that it takes for held.
func (d *driver) reportUnreadable(err error) {
	if read, ok := errors.AsType[*payload.ReadError](err); ok {
		d.reportLost(read.Chunk)
	}
}
