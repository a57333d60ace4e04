package e2e

import (
	"flag"
	"testing"
	"time"
)

var outageTime = flag.Duration("absence", 0,
	"how long each fault of TestTransferOutlastsAnAbsence goes on after the peer is forgotten")

// A transfer is a get that is under way between two hosts of a segment.
type transfer struct {
	*segment
	sender, receiver *node
	get              *process
}

// Each outage begins a fault, and returns a node that sees its peer vanish and
// the way to repair the fault.
var outages = map[string]func(transfer) (witness *node, repair func()){
	"sender sleeps": func(s transfer) (*node, func()) {
		return s.receiver, suspend(s.sender.daemon)
	},
	"receiver sleeps": func(s transfer) (*node, func()) {
		return s.sender, suspend(s.receiver.daemon, s.get)
	},
	"partition": func(s transfer) (*node, func()) {
		s.run(s.bridge, "ip link set %s nomaster", s.sender.name)
		return s.receiver, func() { s.run(s.bridge, "ip link set %s master br0", s.sender.name) }
	},
	"feedback is lost": func(s transfer) (*node, func()) {
		s.run(s.sender.namespace, "nft add rule inet air in meta l4proto udp drop")
		return s.sender, func() { s.run(s.sender.namespace, "nft flush ruleset") }
	},
	"sender returns with another address": func(s transfer) (*node, func()) {
		s.run(s.sender.namespace, "ip link set eth0 down")
		return s.receiver, func() {
			s.run(s.sender.namespace, "ip address flush dev eth0")
			s.run(s.sender.namespace, "ip address add 10.77.0.9/24 broadcast + dev eth0")
			s.run(s.sender.namespace, "ip link set eth0 up")
		}
	},
	"both move to another subnet": func(s transfer) (*node, func()) {
		move := func(n *node, address int) {
			s.run(n.namespace, "ip address flush dev eth0")
			s.run(n.namespace, "ip address add 10.78.0.%d/24 broadcast + dev eth0", address)
		}
		move(s.receiver, 1)
		return s.sender, func() { move(s.sender, 2) }
	},
}

func TestTransferOutlastsAnAbsence(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	for name, begin := range outages {
		t.Run(name, func(t *testing.T) {
			s := transfer{segment: newSegment(t, slowRate)}
			nodes := s.lossyHosts(2, 1)
			s.sender, s.receiver = nodes[0], nodes[1]
			f := randomFile(5 * mib)
			id := s.sender.share("big", f)
			s.get = s.receiver.get("big")
			s.receiver.awaitBytes(id, 1)

			witness, repair := begin(s)
			witness.awaitNoPeers()
			if witness == s.receiver && !s.receiver.progress(id).Complete {
				s.get.says("is not moving")
			}
			time.Sleep(*outageTime)
			repair()
			s.get.succeeds()
			s.receiver.received("big", f)
			meet(nodes...)
		})
	}
}

// Two daemons swap addresses within a moment, so neither is ever forgotten.
func TestPeersThatSwapAddressesGoOn(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t, slowRate)
	nodes := s.lossyHosts(2, 1)
	f := randomFile(5 * mib)
	id := nodes[0].share("big", f)
	get := nodes[1].get("big")
	nodes[1].awaitBytes(id, 1)
	for i, n := range nodes {
		s.run(n.namespace, "ip address flush dev eth0")
		s.run(n.namespace, "ip address add 10.77.0.%d/24 broadcast + dev eth0", 2-i)
	}
	get.succeeds()
	nodes[1].received("big", f)
}

func TestListenerThatSleptCatchesUp(t *testing.T) {
	skipIfShort(t)
	g := newGroup(t)
	a := g.add()
	b := g.add()
	meet(a, b)
	listener := b.listen("talk")
	_, w := a.publish("talk")
	writeAndHear(w, "before,", listener)
	resume := suspend(b.daemon, listener)
	_, err := w.Write([]byte("meanwhile,"))
	must(t, err)
	a.awaitNoPeers()
	resume()
	writeAndHear(w, "after", listener)
	must(t, w.Close())
	if heard := listener.succeeds(); heard != "before,meanwhile,after" {
		t.Errorf("heard %q", heard)
	}
}

func TestGetSaysThatItsDaemonIsFrozen(t *testing.T) {
	skipIfShort(t)
	g := newGroup(t)
	a := g.add()
	b := g.add()
	f := randomFile(mib)
	a.share("f", f)
	resume := suspend(b.daemon)
	get := b.get("f")
	get.says("peerd does not answer")
	resume()
	get.succeeds()
	b.received("f", f)
}
