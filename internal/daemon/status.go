package daemon

import (
	"cmp"
	"context"
	"runtime"
	"runtime/metrics"
	"slices"
	"time"

	"swapcast/internal/api"
	"swapcast/internal/cli/version"
	"swapcast/internal/config"
	"swapcast/internal/engine"
	"swapcast/internal/node/driver"
	"swapcast/wire"
)

// A view is what the engine and the link know at one moment.
type view struct {
	engine.Status
	link   driver.LinkStatus
	config config.Config
}

func (d *daemon) view() (view, error) {
	status, err := d.driver.EngineStatus()
	return view{Status: status, link: d.driver.LinkStatus(), config: d.config}, err
}

func (d *daemon) Status(context.Context) (api.Status, error) {
	v, err := d.view()
	if err != nil {
		return api.Status{}, err
	}
	s := api.Status{
		Name: d.config.Name, Version: version.String(), Keyed: d.config.KeyFile != "", Uptime: time.Since(d.started).Seconds(),
		Port: d.config.Port, SentBytes: v.link.Sent, ReceivedBytes: v.link.Received,
		Peers: v.peers(), Alone: v.whyAlone(), Shares: d.shares(v), Channel: v.channel(),
		Rounds: api.Rounds{
			Initiated: uint64(v.Rounds.Initiated), Responded: uint64(v.Rounds.Responded), Overheard: uint64(v.Rounds.Overheard),
		},
		Frames: api.Frames{
			Data: uint64(v.Frames.Broadcast + v.Frames.Unicast), Saved: uint64(v.Frames.Saved),
			SavedAirtime: v.Frames.SavedAir.Seconds(),
		},
		Strategy: api.Strategy{Gamma: v.Gamma, Lambda: map[api.ID]float64{}, Updates: v.Updates},
		Store:    d.storeStatus(),
		Runtime:  measureRuntime(),
	}
	if l := v.link.Link; l != nil {
		s.Interface, s.Address, s.Why = l.Interface().Name, l.LocalAddr().Addr().String(), l.Interface().Reason
	} else {
		s.Why = v.link.Trouble.Error()
	}
	for _, share := range s.Shares {
		if rate, ok := v.Lambda[wire.ShareID(share.ID)]; ok {
			s.Strategy.Lambda[share.ID] = rate
		}
	}
	return s, nil
}

func measureRuntime() api.Runtime {
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(heap)
	return api.Runtime{Goroutines: runtime.NumGoroutine(), Heap: heap[0].Value.Uint64()}
}

func (d *daemon) storeStatus() api.Store {
	usage, err := d.store.Usage()
	s := api.Store{Bytes: usage.Used, Limit: usage.Cap, Room: usage.Room()}
	if err != nil { // only the free space can fail
		s.Room = -1
	}
	return s
}

// peers leaves out the nodes that have yet to answer, as they may be recordings.
func (v view) peers() (peers []api.Peer) {
	for _, p := range v.Peers {
		if p.HearsUs {
			peers = append(peers, api.Peer{
				Name: p.Name, Address: p.Addr.Addr().String(), Loss: p.Loss, Ignored: p.Ignored,
				Gave: uint64(p.Gave) * wire.SymbolSize, Took: uint64(p.Took) * wire.SymbolSize,
			})
		}
	}
	slices.SortStableFunc(peers, func(a, b api.Peer) int { return cmp.Compare(a.Name, b.Name) })
	return peers
}

func (d *daemon) shares(v view) (shares []api.Share) {
	announced := map[wire.ShareID]wire.Listing{}
	for _, o := range slices.Backward(d.heard.get()) {
		if !o.Listing.Hidden {
			announced[o.Listing.ID] = o.Listing
		}
	}
	for _, held := range d.library.List() {
		s := shareOf(held.Listing, held.Have)
		claim, onOffer := announced[held.ID]
		if !held.Known {
			if s.Kind = ""; onOffer {
				s.Kind, s.Size = kinds[claim.Kind], int64(claim.Size)
			}
		}
		if s.Reason = held.Reason; s.Reason == "" && !s.Complete {
			s.Reason = v.whyStalled(held.ID, onOffer)
		}
		shares = append(shares, s)
	}
	for _, stream := range d.streams.List() {
		s := shareOf(stream.Listing, stream.Bytes)
		s.Size = stream.Bytes
		if _, onOffer := announced[stream.ID]; !stream.Own && !onOffer {
			s.Reason = cmp.Or(v.whyAlone(), "its publisher no longer announces it")
		}
		shares = append(shares, s)
	}
	slices.SortStableFunc(shares, func(a, b api.Share) int { return cmp.Compare(a.Name, b.Name) })
	return shares
}
