package dnssd

import (
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"
)

const (
	testGroupPort = 7373
	testPort      = 7374
)

// A network runs responders on one subnet in virtual time. A node that finds
// another greets it, and at once everyone that either knows is a peer of all.
type network struct {
	t      testing.TB
	random *rand.Rand
	now    time.Time
	nodes  []*testNode

	// loss is the share of packets that each node misses.
	loss float64
	// noUnicast keeps nodes from becoming peers.
	noUnicast bool
	// sent has the time of every packet that a node has sent.
	sent []time.Time
}

type testNode struct {
	*responder
	addr  netip.AddrPort
	group *testGroup
	// Only nodes on the same side hear each other.
	side int
}

type testGroup struct{ size int }

func newNetwork(t testing.TB, seed uint64) *network {
	return &network{t: t, random: rand.New(rand.NewPCG(seed, 0)), now: time.Unix(1e9, 0)}
}

func testConfig(addrs ...string) Config {
	c := Config{GroupPort: testGroupPort, Port: testPort}
	for _, addr := range addrs {
		c.Addrs = append(c.Addrs, netip.MustParsePrefix(addr))
	}
	return c
}

func mustService(t testing.TB, c Config, id uint64) *service {
	t.Helper()
	s, err := newService(c, id)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// start adds nodes, numbered from 10.77.0.1, and returns the last. They also have
// the other addresses, on subnets that are not simulated.
func (n *network) start(count int, others ...string) *testNode {
	for range count {
		addr := netip.AddrFrom4([4]byte{10, 77, 0, byte(len(n.nodes) + 1)})
		subnet := netip.PrefixFrom(addr, 24)
		c := testConfig(others...)
		c.Addrs = append(c.Addrs, subnet)
		node := &testNode{addr: netip.AddrPortFrom(addr, mdnsPort), group: &testGroup{size: 1}}
		peers := func() int { return node.group.size - 1 }
		node.responder = newResponder(mustService(n.t, c, n.random.Uint64()), subnet, peers, n.random)
		n.nodes = append(n.nodes, node)
	}
	return n.nodes[len(n.nodes)-1]
}

// run lets time pass, and returns how many packets the nodes sent in it.
func (n *network) run(d time.Duration) int {
	before := len(n.sent)
	end := n.now.Add(d)
	for !n.now.After(end) {
		for _, node := range n.nodes {
			if packet := node.advance(n.now); packet != nil {
				n.sent = append(n.sent, n.now)
				n.deliver(packet, node.addr, node.side)
			}
		}
		next := end.Add(time.Nanosecond)
		for _, node := range n.nodes {
			if deadline := node.deadline(); deadline.Before(next) {
				next = deadline
			}
		}
		if next.After(n.now) {
			n.now = next
		}
	}
	n.now = end
	return len(n.sent) - before
}

// deliver gives a packet to the nodes of one side, its sender included.
func (n *network) deliver(packet []byte, from netip.AddrPort, side int) {
	for _, node := range n.nodes {
		if node.side != side || n.random.Float64() < n.loss {
			continue
		}
		if found, ok := node.receive(n.now, packet, from); ok && !n.noUnicast {
			n.join(node.group, n.nodes[found.Addr().As4()[3]-1].group)
		}
	}
}

func (n *network) join(a, b *testGroup) {
	if a == b {
		return
	}
	a.size += b.size
	for _, node := range n.nodes {
		if node.group == b {
			node.group = a
		}
	}
}

func (n *network) allMet() bool { return n.nodes[0].group.size == len(n.nodes) }

// busiestSecond returns the most packets that were sent in any one second.
func (n *network) busiestSecond() int {
	most := 0
	first := 0
	for last, at := range n.sent {
		for at.Sub(n.sent[first]) >= time.Second {
			first++
		}
		most = max(most, last-first+1)
	}
	return most
}
