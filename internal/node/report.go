package node

import (
	"cmp"
	"context"
	"runtime"
	"runtime/metrics"
	"slices"
	"time"

	"swapcast/internal/node/library"
	"swapcast/internal/node/live"
	"swapcast/wire"
)

// Status reports how things stand. A waiting client asks a few times a second.
func (n *Node) Status(context.Context) (Status, error) {
	v, err := n.view()
	if err != nil {
		return Status{}, err
	}
	shares := n.shares(v)
	s := Status{
		Name:    n.config.Name,
		Version: n.version,
		Port:    n.config.Port,
		Keyed:   n.config.KeyFile != "",
		InPlace: n.config.InPlace,
		Uptime:  time.Since(n.started).Seconds(),
		Links:   v.links(),
		Named:   v.named(),
		Peers:   v.peers(),
		Shares:  shares,
		Alone:   v.alone,
		Rounds: Rounds{
			Initiated: uint64(v.Rounds.Initiated),
			Responded: uint64(v.Rounds.Responded),
			Overheard: uint64(v.Rounds.Overheard),
		},
		SentBytes:     v.Sent,
		ReceivedBytes: v.Received,
		Frames: Frames{
			Data:         uint64(v.Frames.Broadcast + v.Frames.Unicast),
			Saved:        uint64(v.Frames.Saved),
			SavedAirtime: v.Frames.SavedAir.Seconds(),
		},
		Saved: Saved{
			Coding:      uint64(v.Frames.Saved) * wire.SymbolSize,
			Compression: uint64(v.Frames.Compressed * wire.SymbolSize),
			Deltas:      uint64(n.library.Reused()),
		},
		Channel:  channelOf(v.main().Engine, n.config),
		Strategy: v.strategy(shares),
		Store:    n.storeStatus(),
		Runtime:  measureRuntime(),
	}
	if main := v.main(); main.Link != nil {
		s.Interface = main.Link.Interface().Name
		s.Address = main.Link.LocalAddr().Addr().String()
		s.Why = main.Reason
	} else {
		s.Why = v.Trouble.Error()
	}
	return s, nil
}

// strategy returns the rates in force for the given shares, and so for no hidden one.
func (v view) strategy(shares []Share) Strategy {
	main := v.main().Engine
	s := Strategy{Gamma: main.Gamma, Lambda: map[ID]float64{}, Updates: main.Updates}
	for _, share := range shares {
		if rate, ok := main.Lambda[wire.ShareID(share.ID)]; ok {
			s.Lambda[share.ID] = rate
		}
	}
	return s
}

func measureRuntime() Runtime {
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(heap)
	return Runtime{Goroutines: runtime.NumGoroutine(), Heap: heap[0].Value.Uint64()}
}

func (n *Node) storeStatus() Store {
	usage, err := n.store.Usage()
	s := Store{Bytes: usage.Used, Limit: usage.Cap, Room: usage.Room()}
	if err != nil {
		s.Room = -1 // Only the free space can be unknown.
	}
	return s
}

// peers returns the members of all links, in the order of their names.
func (v view) peers() (peers []Peer) {
	for _, p := range v.members() {
		peers = append(peers, Peer{
			Name:      p.Name,
			Address:   p.Addr.Addr().String(),
			Interface: p.ifc.Name,
			Way:       wayOf(p.Way),
			NoUnicast: !p.Unicast,
			OffLink:   p.isOffLink(),
			Loss:      p.Loss,
			Ignored:   p.Ignored,
			Gave:      uint64(p.Gave) * wire.SymbolSize,
			Took:      uint64(p.Took) * wire.SymbolSize,
		})
	}
	slices.SortStableFunc(peers, func(a, b Peer) int { return cmp.Compare(a.Name, b.Name) })
	return peers
}

// shares returns what the node holds or wishes for, in the order of the names.
func (n *Node) shares(v view) (shares []Share) {
	announced := n.peersCatalog().Announced()
	for _, held := range n.library.List() {
		shares = append(shares, v.storedShare(held, announced))
	}
	for _, stream := range n.streams.List() {
		shares = append(shares, v.streamShare(stream, announced))
	}
	slices.SortStableFunc(shares, func(a, b Share) int { return cmp.Compare(a.Name, b.Name) })
	return shares
}

func (v view) storedShare(held library.Share, announced map[wire.ShareID]wire.Listing) Share {
	s := shareOf(held.Listing, held.Have)
	claim, onOffer := announced[held.ID]
	// Until the root is here, only an announcement can say what the share is.
	if !held.Known {
		s.Kind = ""
		if onOffer {
			s.Kind = kinds[claim.Kind]
			s.Size = int64(claim.Size)
		}
	}
	s.Place = Name(held.Place)
	if held.PlaceErr != nil {
		s.PlaceError = held.PlaceErr.Error()
	}
	s.Reason = held.Reason
	s.Unsettled = held.Unsettled
	s.Searching = held.Searching
	if s.Reason == "" && !s.Complete && !s.Searching {
		s.Reason = v.whyStalled(held.ID, onOffer)
		if s.Reason != "" && s.PlaceError != "" {
			s.Reason = s.PlaceError + ", and " + s.Reason
		}
	}
	return s
}

func (v view) streamShare(stream live.Stream, announced map[wire.ShareID]wire.Listing) Share {
	s := shareOf(stream.Listing, stream.Bytes)
	s.Size = stream.Bytes
	if _, onOffer := announced[stream.ID]; !stream.Own && !onOffer {
		s.Reason = cmp.Or(v.alone, "its publisher no longer announces it")
	}
	return s
}
