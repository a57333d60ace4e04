package e2e

import (
	"slices"
	"testing"
	"time"
)

func TestSwapOnALossySegment(t *testing.T) {
	nodes := newSegment(t, sharedChannel...).lossyHosts(4, 15)
	swap(nodes, 2, 2*mib)
	if status := nodes[0].status(); status.Interface != "eth0" || status.Peers[0].Address != "10.77.0.2" {
		t.Errorf("got %+v", status)
	}
}

func TestStreamLosesNoByteOnALossySegment(t *testing.T) {
	s := newSegment(t, sharedChannel...)
	nodes := s.lossyHosts(5, 10)
	meet(nodes...)
	var listeners []*process
	for _, n := range nodes[1:] {
		listeners = append(listeners, n.listen("talk"))
	}
	talk := randomFile(500_000)
	_, w := nodes[0].publish("talk")
	// These make a stream of 2 Mbit/s.
	const partSize, interval = 2500, 10 * time.Millisecond
	for part := range slices.Chunk(talk, partSize) {
		_, err := w.Write(part)
		must(t, err)
		time.Sleep(interval)
	}
	must(t, w.Close())
	for i, l := range listeners {
		if out := l.succeeds(); out != string(talk) {
			t.Errorf("listener %d heard %d bytes of %d", i, len(out), len(talk))
		}
	}
}

func TestDaemonFollowsItsNetwork(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t, slowRate)
	a := s.host()
	b := s.host()
	s.plug(a, 1)
	a.start()
	b.start()
	f := randomFile(5 * mib)
	id := a.share("big", f)
	get := b.get(id)
	b.awaitReason(id, "no LAN interface")

	s.plug(b, 2)
	b.awaitBytes(id, mib/2)
	s.run(s.bridge, "ip link delete %s", b.name)
	b.awaitReason(id, "no LAN interface")
	s.plug(b, 3)
	get.succeeds()
	b.received("big", f)
	if address := b.status().Address; address != "10.77.0.3" {
		t.Errorf("its address is %s", address)
	}
}
