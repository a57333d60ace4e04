package announce

import (
	"strings"
	"testing"
	"time"

	"swapcast/wire"
)

func TestAPeerIsAskedUntilItAnswersAndGreetedOnceWhenItAsks(t *testing.T) {
	s := newScene()
	g := NewGreeter(Self{ID: 1}, seeded())
	p := s.Peers.Add(2)
	s.Inventory.AddPeer(2)
	hello := g.Hello(s, 0).Hello
	equal(t, "asks", len(hello.Asks), 1)
	s.Peers.Admit(p)
	g.OnHello(s, p, wire.Broadcast, &wire.Hello{Asks: []uint32{1}})
	for _, greets := range []int{1, 0} {
		greeting := g.Hello(s, 0)
		hello := greeting.Hello
		equal(t, "asks of a member", len(hello.Asks), 0)
		equal(t, "greets", len(hello.Greets), greets)
		equal(t, "repeats its catalog", len(greeting.Askers), greets)
	}
}

func TestAHelloFitsAFrameInAnyGroup(t *testing.T) {
	s := newScene()
	g := NewGreeter(Self{ID: 1, Name: strings.Repeat("x", wire.MaxName)}, seeded())
	for id := range wire.NodeID(1000) {
		s.Peers.Add(id + 2)
	}
	hello := g.Hello(s, 0).Hello
	equal(t, "fits", fits(hello), true)
	equal(t, "names many", len(hello.Asks) > 250, true)
}

func TestNewsIsRepeatedQuicklyAFewTimes(t *testing.T) {
	for want, event := range map[int]func(*Greeter, Scene){
		0: (*Greeter).OnChangeMissed,
		3: func(g *Greeter, s Scene) { g.OnMeasured(s.Now) },
		5: func(g *Greeter, s Scene) { g.OnCatalogChanged(s, Page{Awaited: true}) },
	} {
		s := newScene()
		s.Channel.Adopt(wire.Channel{Broadcast: time.Millisecond}, s.Now)
		g := NewGreeter(Self{ID: 1}, seeded())
		g.Hello(s, 0)
		event(&g, s)
		for n := range want + 2 {
			equal(t, "is quick", g.Deadline() < s.Now+100*time.Millisecond, n <= want)
			s.Now = g.Deadline()
			g.Hello(s, 0)
		}
	}
}
