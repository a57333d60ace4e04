package announce

import (
	"net/netip"
	"time"

	"swapcast/internal/engine/path"
	"swapcast/wire"
)

const selfID wire.NodeID = 1

var (
	everyGroupWay = wire.Ways(path.GroupWays[:]...)
	onlyBroadcast = wire.Ways(wire.Broadcast)
	onlyUnicast   = wire.Ways(wire.Unicast)
	everyWay      = everyGroupWay | onlyUnicast

	offLink = netip.MustParseAddrPort("198.51.100.1:7374")
)

// A group is a greeter among its peers, on a measured link that has every way.
type group struct {
	Scene
	Greeter
}

func newGroup() *group {
	g := &group{Scene: newScene(), Greeter: NewGreeter(Self{ID: selfID}, seeded())}
	g.Ways.SetLink(path.Link{Groups: everyGroupWay, Subnets: []netip.Prefix{netip.MustParsePrefix("192.0.2.1/24")}})
	g.Channel.Adopt(wire.Channel{Broadcast: time.Millisecond}, g.Now)
	g.review()
	return g
}

// addrOf returns a node's address on the link.
func addrOf(id wire.NodeID) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{192, 0, 2, byte(id)}), 7374)
}

func (g *group) review() {
	g.Ways.Review(g.Now, g.Peers)
	g.Timing = path.NewTiming(g.Channel.Figures(), path.Group{Peers: len(g.Peers.All()), Members: g.Peers.Members()})
}

// hear notes frames of a peer's that have come by the given ways.
func (g *group) hear(p *path.Peer, ways wire.WaySet) {
	p.Hear(g.Now, p.Addr())
	for way := range wire.Unicast + 1 {
		if ways.Has(way) {
			g.Ways.Hear(g.Now, p, way)
		}
	}
	g.review()
}

// says has a peer state its ways.
func (g *group) says(p *path.Peer, reach wire.Reach) {
	g.Ways.OnHello(g.Now, g.Timing, p, wire.Unicast, &wire.Hello{Reach: &reach}, true)
	g.review()
}

// stranger adds a peer that has yet to name this node, or to state its ways.
func (g *group) stranger(id wire.NodeID, heardBy wire.WaySet) *path.Peer {
	p := g.Peers.Add(id)
	g.Inventory.AddPeer(id)
	p.Hear(g.Now, addrOf(id))
	g.hear(p, heardBy)
	return p
}

// member adds a member that hears, and has been heard, by the given ways.
func (g *group) member(id wire.NodeID, ways wire.WaySet) *path.Peer {
	p := g.stranger(id, ways)
	g.Peers.Admit(p)
	p.Prove()
	g.says(p, wire.Reach{Hears: ways})
	return p
}

// memberOffLink adds a member that is reached through a router.
func (g *group) memberOffLink(id wire.NodeID) *path.Peer {
	p := g.member(id, onlyUnicast)
	g.Now++
	p.Hear(g.Now, offLink)
	p.Prove()
	return p
}

func (g *group) hello() Greeting { return g.Hello(g.Scene, 0) }

func helloIn(send path.Send) *wire.Hello { return send.Frame.(*wire.Hello) }

func receivers(sends []path.Send) (ids []wire.NodeID) {
	for _, send := range sends {
		ids = append(ids, send.To)
	}
	return ids
}
