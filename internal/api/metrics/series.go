package metrics

import (
	"context"
	"slices"

	"github.com/prometheus/client_golang/prometheus"

	"swapcast/internal/api"
	"swapcast/internal/cli/display"
)

// Peers choose their names and, through an inbox, this node's shares, so only
// this many of each get series of their own, with labels of this many characters.
const (
	maxPeers  = 64
	maxShares = 64
	maxLabel  = 64
)

// Describe declares no series in advance, since they come and go.
func (Source) Describe(chan<- *prometheus.Desc) {}

// Collect takes one status for the whole scrape.
func (source Source) Collect(metrics chan<- prometheus.Metric) {
	s, err := source(context.Background())
	if err != nil {
		metrics <- prometheus.NewInvalidMetric(prometheus.NewInvalidDesc(err), err)
		return
	}
	out := scrape{metrics: metrics}
	out.node(s)
	out.channel(s.Channel)
	out.peers(s.Peers)
	out.shares(s.Shares, s.Strategy.Lambda)
}

// A scrape emits series that have the same labels.
type scrape struct {
	metrics chan<- prometheus.Metric
	labels  prometheus.Labels
}

func (out scrape) with(labels prometheus.Labels) scrape { return scrape{out.metrics, labels} }

func (out scrape) emit(kind prometheus.ValueType, name, help string, value float64) {
	out.metrics <- prometheus.MustNewConstMetric(prometheus.NewDesc("swapcast_"+name, help, nil, out.labels), kind, value)
}

func (out scrape) gauge(name, help string, value float64) {
	out.emit(prometheus.GaugeValue, name, help, value)
}

func (out scrape) counter(name, help string, value uint64) {
	out.emit(prometheus.CounterValue, name, help, float64(value))
}

func (out scrape) node(s api.Status) {
	out.with(prometheus.Labels{"name": label(s.Name), "version": label(s.Version), "interface": label(s.Interface)}).
		gauge("info", "The daemon. Its interface is empty while there is none.", 1)
	out.counter("sent_bytes_total", "UDP payload sent.", s.SentBytes)
	out.counter("received_bytes_total", "UDP payload received.", s.ReceivedBytes)
	out.counter("data_frames_total", "Data frames sent.", s.Frames.Data)
	out.counter("saved_frames_total", "Broadcasts that coding spared this node.", s.Frames.Saved)
	out.emit(prometheus.CounterValue, "saved_airtime_seconds_total", "The airtime of the spared broadcasts.", s.Frames.SavedAirtime)
	saved := map[string]uint64{"coding": s.Saved.Coding, "compression": s.Saved.Compression, "deltas": s.Saved.Deltas}
	for by, bytes := range saved {
		out.with(prometheus.Labels{"by": by}).counter("saved_bytes_total", "Bytes that did not have to cross the network.", bytes)
	}
	rounds := map[string]uint64{"initiated": s.Rounds.Initiated, "responded": s.Rounds.Responded, "overheard": s.Rounds.Overheard}
	for part, n := range rounds {
		out.with(prometheus.Labels{"part": part}).counter("rounds_total", "Rounds, by this node's part in them.", n)
	}
	out.gauge("gamma", "The rate of offering, per unit of time.", s.Strategy.Gamma)
	out.counter("strategy_updates_total", "Updates of gamma and lambda.", uint64(s.Strategy.Updates))
	out.gauge("store_bytes", "The size of the store.", float64(s.Store.Bytes))
	out.gauge("store_room_bytes", "How much more the disk and store_limit allow.", float64(s.Store.Room))
}

func (out scrape) channel(c api.Channel) {
	for way, rate := range map[string]float64{"broadcast": c.BroadcastRate, "unicast": c.UnicastRate} {
		out := out.with(prometheus.Labels{"delivery": way})
		out.gauge("channel_bytes_per_second", "What the channel carries each way; 0 until measured.", rate/8)
		inUse := 0.0
		if way == c.Delivery {
			inUse = 1
		}
		out.gauge("delivery", "1 for the way of delivery in use.", inUse)
	}
	out.gauge("channel_delay_seconds", "How long a broadcast waits on a quiet channel.", c.Delay)
	out.gauge("channel_loss_ratio", "The fraction of broadcasts that this node misses.", c.Loss)
}

func (out scrape) peers(peers []api.Peer) {
	out.gauge("peers", "Peers that are heard.", float64(len(peers)))
	type labels struct{ name, address string }
	seen := map[labels]bool{} // A peer that restarts is there twice for a while.
	for _, p := range peers[:min(len(peers), maxPeers)] {
		key := labels{label(p.Name), p.Address}
		if seen[key] {
			continue
		}
		seen[key] = true
		out := out.with(prometheus.Labels{"peer": key.name, "address": key.address})
		out.gauge("peer_loss_ratio", "The fraction of broadcasts that a peer misses.", p.Loss)
		out.counter("peer_gave_bytes_total", "What a peer sent that this node wanted.", p.Gave)
		out.counter("peer_took_bytes_total", "What this node sent that a peer wanted.", p.Took)
	}
}

func (out scrape) shares(all []api.Share, lambda map[api.ID]float64) {
	var complete, incomplete []api.Share
	var missing float64
	for _, s := range all {
		if s.Complete {
			complete = append(complete, s)
		} else {
			incomplete = append(incomplete, s)
			missing += float64(max(s.Size-s.Have, 0))
		}
	}
	for state, shares := range map[string][]api.Share{"complete": complete, "incomplete": incomplete} {
		out.with(prometheus.Labels{"state": state}).gauge("shares", "Shares that are held or wished for.", float64(len(shares)))
	}
	out.gauge("missing_bytes", "What all wishes still lack.", missing)
	for _, s := range slices.Concat(incomplete, complete)[:min(len(all), maxShares)] {
		out := out.with(prometheus.Labels{"id": s.ID.String(), "share": label(string(s.Name))})
		out.gauge("share_size_bytes", "The size of a share.", float64(s.Size))
		out.gauge("share_have_bytes", "How much of a share is verified.", float64(s.Have))
		if rate, ok := lambda[s.ID]; ok {
			out.gauge("share_lambda", "The rate of responding for a share, per unit of time.", rate)
		}
	}
}

// label makes any text valid, short and harmless on a terminal.
func label(text string) string {
	runes := []rune(display.Safe(text))
	return string(runes[:min(len(runes), maxLabel)])
}
