//go:build unix

package e2e

import (
	"encoding/binary"
	"math"
	"slices"
	"sync"
	"testing"
	"time"

	"swapcast/internal/link"
	"swapcast/wire"
)

// Every datagram starts with a version, a node ID and a counter. The ID and the
// counter together are its nonce.
const (
	nonceStart = 1
	nonceEnd   = 13
)

// An outsider is the test's own place on a group's loopback segment. It records
// every broadcast, and can send any bytes.
type outsider struct {
	t    *testing.T
	link *link.Link

	mu    sync.Mutex
	heard [][]byte
}

func (g *group) outsider() *outsider {
	lo, err := link.Choose("lo")
	must(g.t, err)
	l, err := link.Open(lo.Use[0], g.port)
	must(g.t, err)
	o := &outsider{t: g.t, link: l}
	var readers sync.WaitGroup
	for _, r := range l.Readers() {
		readers.Go(func() { o.record(r) })
	}
	g.t.Cleanup(func() {
		_ = l.Close()
		readers.Wait()
	})
	return o
}

func (o *outsider) record(r *link.Reader) {
	for {
		datagrams, err := r.Read()
		if err != nil {
			return
		}
		o.mu.Lock()
		for _, d := range datagrams {
			o.heard = append(o.heard, slices.Clone(d.Data))
		}
		o.mu.Unlock()
	}
}

func (o *outsider) recording() [][]byte {
	o.mu.Lock()
	defer o.mu.Unlock()
	return slices.Clone(o.heard)
}

// senders returns the node IDs in the recording.
func (o *outsider) senders() (ids []wire.NodeID) {
	for _, d := range o.recording() {
		id := wire.NodeID(binary.BigEndian.Uint64(d[nonceStart:]))
		if !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	return ids
}

func (o *outsider) awaitSenders(count int) {
	o.t.Helper()
	eventually(o.t, "the daemons to speak", func() bool { return len(o.senders()) >= count })
}

func (o *outsider) send(datagrams ...[]byte) {
	if _, err := o.link.Write(link.Destination{}, datagrams...); err != nil {
		o.t.Error(err)
	}
}

// deliver sends no faster than n reads, so that its socket drops nothing.
func (o *outsider) deliver(n *node, datagrams ...[]byte) {
	o.t.Helper()
	// A batch of this many fits the receive buffer that systems give by default.
	const batchSize = 48
	for batch := range slices.Chunk(datagrams, batchSize) {
		want := n.status().ReceivedBytes + uint64(len(slices.Concat(batch...)))
		o.send(batch...)
		poll(o.t, time.Millisecond, n.name+" to read its socket", func() bool {
			return n.status().ReceivedBytes >= want
		})
	}
}

// An impostor has the group's key, and says whatever the test likes.
type impostor struct {
	t      *testing.T
	sealer *wire.Sealer
	hello  wire.Hello // It greets the daemons heard so far, so that they believe it.
}

func (o *outsider) impostor(key wire.Key, id wire.NodeID, name string) *impostor {
	m := &impostor{t: o.t, sealer: wire.NewSealer(key, id), hello: wire.Hello{Name: name}}
	for _, daemon := range o.senders() {
		m.hello.Greets = append(m.hello.Greets, daemon.Short())
	}
	return m
}

// seal returns the datagrams of a hello and then of the frames.
func (m *impostor) seal(frames ...wire.Frame) (datagrams [][]byte) {
	for _, f := range append([]wire.Frame{&m.hello}, frames...) {
		d, err := m.sealer.Seal(nil, f)
		if err != nil {
			m.t.Error(err)
		}
		datagrams = append(datagrams, d)
	}
	return datagrams
}

// repeatedly calls f in the background, for the rest of the test.
func repeatedly(t *testing.T, f func()) {
	const interval = 50 * time.Millisecond
	var running sync.WaitGroup
	running.Go(func() {
		for t.Context().Err() == nil {
			f()
			time.Sleep(interval)
		}
	})
	t.Cleanup(running.Wait)
}

func wholeCatalog(listings ...wire.Listing) *wire.Catalog {
	return &wire.Catalog{To: math.MaxUint32, Listings: listings}
}
