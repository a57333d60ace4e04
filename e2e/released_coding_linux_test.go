package e2e

import "testing"

// Two receivers each hold the file that the other wants, but cannot hear each
// other. So the sender is the only source of both files, and it can deliver them
// in less than two files' worth only if the receivers decode its XORs.
func TestReleasedAndCurrentDaemonsDecodeEachOthersMixes(t *testing.T) {
	forEachDirection(t, func(t *testing.T, sending, receiving programs) {
		const size = 4 * mib
		s := newSegment(t, sharedChannel...)
		nodes := s.pluggedHosts(3)
		sender, left, right := nodes[0], nodes[1], nodes[2]
		sender.programs = sending
		for _, n := range []*node{left, right} {
			n.programs = receiving
			s.run(s.bridge, "ip link set %s type bridge_slave isolated on", n.name)
		}
		for _, n := range nodes {
			n.start()
		}
		first := randomFile(size)
		second := randomFile(size)
		sender.share("first", first)
		sender.share("second", second)
		left.share("first", first)
		right.share("second", second)
		left.awaitOffers(2)
		right.awaitOffers(2)

		leftGet := left.get("second")
		rightGet := right.get("first")
		leftGet.succeeds()
		rightGet.succeeds()
		left.received("second", second)
		right.received("first", first)
		sent := float64(sentBytes(sender)) / size
		t.Logf("sent %.2f files' worth", sent)
		if sent >= 2 {
			t.Error("that is no better than without coding")
		}
		wantNoneIgnored(nodes...)
	})
}

// Loopback seldom loses a datagram. Here one version must decode the other's parity.
func TestReleasedAndCurrentDaemonsRepairEachOthersLosses(t *testing.T) {
	forEachDirection(t, func(t *testing.T, sending, receiving programs) {
		const lossPercent = 15
		s := newSegment(t, sharedChannel...)
		nodes := s.pluggedHosts(2)
		sender, receiver := nodes[0], nodes[1]
		sender.programs = sending
		receiver.programs = receiving
		s.lose(receiver, lossPercent)
		sender.start()
		receiver.start()
		film := randomFile(2 * mib)
		sender.share("film", film)
		receiver.get("film").succeeds()
		receiver.received("film", film)
		wantNoneIgnored(nodes...)
	})
}
