package engine_test

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/engine/announce"
	"swapcast/wire"
)

const (
	hostID  wire.NodeID = 1
	guestID wire.NodeID = 2
)

var (
	guestAddr = netip.MustParseAddrPort("192.0.2.2:7374")
	thirdAddr = netip.MustParseAddrPort("192.0.2.3:7374")

	// pullOfTheShare asks for the first chunk of what a host shares.
	pullOfTheShare = &wire.Pull{Number: 1, First: wire.Term{Symbols: 4}, Count: 4}
)

// A host is an engine that shares one file. What it sends goes nowhere but into a record.
type host struct {
	*engine.Engine
	now time.Time
	// sent counts the frames of each type that have gone to each address.
	sent map[netip.AddrPort]map[string]int
}

func newHost(t *testing.T) *host {
	t.Helper()
	h := &host{now: time.Unix(0, 0), sent: map[netip.AddrPort]map[string]int{}}
	h.Engine = engine.New(engine.Config{ID: hostID}, h.now)
	subnets := []netip.Prefix{netip.MustParsePrefix("192.0.2.1/24"), netip.MustParsePrefix("fe80::1/64")}
	h.SetLink(h.now, engine.Link{Groups: wire.Ways(wire.Broadcast, wire.Multicast4, wire.Multicast6), Subnets: subnets})
	share := engine.Share{Listed: true, Symbols: []uint8{4}, Held: func(uint32) bool { return true }}
	if err := h.SetShare(h.now, share); err != nil {
		t.Fatal(err)
	}
	return h
}

// run lets time pass, and records what is sent by unicast.
func (h *host) run(d time.Duration) {
	end := h.now.Add(d)
	for h.record(); h.Deadline().Before(end); h.record() {
		h.now = h.Deadline()
		h.Advance(h.now)
	}
	h.now = end
}

func (h *host) record() {
	for _, send := range h.Drain().Sends {
		if send.Way != wire.Unicast {
			continue
		}
		if h.sent[send.To] == nil {
			h.sent[send.To] = map[string]int{}
		}
		h.sent[send.To][fmt.Sprintf("%T", send.Frame)] += send.Count
	}
}

// hear gives the host frames of the guest's by unicast, and time to act on each.
func (h *host) hear(from netip.AddrPort, frames ...wire.Frame) {
	for _, f := range frames {
		h.Receive(h.now, engine.Arrival{From: guestID, Addr: from, Way: wire.Unicast, Frame: f})
		h.run(200 * time.Millisecond)
	}
}

// answer returns a hello that names the host, from a node that hears only unicast.
func answer(introductions ...wire.Introduction) *wire.Hello {
	reach := &wire.Reach{Hears: wire.Ways(wire.Unicast), Introductions: introductions}
	return &wire.Hello{Asks: []uint32{hostID.Short()}, Reach: reach}
}

// demands returns frames to which a member would get more than a hello in return.
func demands() []wire.Frame {
	return []wire.Frame{
		&wire.Hello{Asks: []uint32{99}, Reach: &wire.Reach{Calling: true, Hears: wire.Ways(wire.Unicast)}},
		&wire.Report{Holdings: []wire.Holding{{Runs: []uint32{0, 1}}}},
		pullOfTheShare,
		&wire.Pull{Number: 2, First: wire.Term{Share: 99}, Count: 1},
		&wire.Offer{Round: 1},
		&wire.Probe{Target: hostID.Short()},
		&wire.Data{Stage: wire.Return, Round: 1, Acker: uint16(hostID)},
	}
}

func (h *host) wantOnlyHellos(t *testing.T, to netip.AddrPort) {
	t.Helper()
	if sent := h.sent[to]; len(sent) != 1 || sent["*wire.Hello"] == 0 {
		t.Errorf("%v was sent %v, want only hellos", to, sent)
	}
}

func (h *host) wantServed(t *testing.T, to netip.AddrPort) {
	t.Helper()
	if sent := h.sent[to]; sent["*wire.Catalog"] == 0 || sent["*wire.Data"] == 0 {
		t.Errorf("%v was sent %v, want a catalog and data", to, sent)
	}
}

func TestAStrangerGetsNothingButHellosUntilItHasAnswered(t *testing.T) {
	h := newHost(t)
	h.hear(guestAddr, demands()...)
	h.Measure(h.now)
	h.run(5 * time.Second)
	h.wantOnlyHellos(t, guestAddr)

	h.hear(guestAddr, answer(), pullOfTheShare)
	h.wantServed(t, guestAddr)
}

func TestAMembersNewAddressGetsNothingButHellosUntilItHasAnswered(t *testing.T) {
	h := newHost(t)
	h.hear(guestAddr, answer())
	h.hear(thirdAddr, demands()...)
	h.hear(thirdAddr, &wire.Probe{Train: 1, Target: hostID.Short()})
	h.run(5 * time.Second)
	h.wantOnlyHellos(t, thirdAddr)
	h.wantServed(t, guestAddr)

	h.hear(thirdAddr, answer(), pullOfTheShare)
	h.wantServed(t, thirdAddr)
}

func TestAnAddressThatIsNamedSuggestedOrIntroducedGetsNothingButHellos(t *testing.T) {
	for name, mention := range map[string]func(*host){
		"named":      func(h *host) { h.SetNamed(h.now, []netip.AddrPort{thirdAddr}) },
		"suggested":  func(h *host) { h.Suggest(h.now, thirdAddr) },
		"introduced": func(h *host) { h.hear(guestAddr, answer(wire.Introduction{Node: 3, Addr: thirdAddr})) },
	} {
		t.Run(name, func(t *testing.T) {
			h := newHost(t)
			mention(h)
			h.hear(guestAddr, answer(), pullOfTheShare)
			h.Leave(h.now)
			h.run(time.Minute)
			h.wantOnlyHellos(t, thirdAddr)
			h.wantServed(t, guestAddr)
		})
	}
}

func TestNoAddressButAHostsOnTheLinkIsEverGreetedOnAnothersWord(t *testing.T) {
	hosts := []string{"192.0.2.3:7374", "[fe80::3]:7374"}
	others := []string{
		"198.51.100.1:7374", "[2001:db8::1]:7374", "127.0.0.1:7374", "[::1]:7374", "0.0.0.0:7374", "192.0.2.3:0",
		"192.0.2.0:7374", "192.0.2.255:7374", "255.255.255.255:7374", "[::ffff:192.0.2.255]:7374",
		"224.0.0.1:7374", "239.255.255.250:1900", "[ff02::1]:7374",
	}
	for _, text := range slices.Concat(hosts, others) {
		addr := netip.MustParseAddrPort(text)
		h := newHost(t)
		h.hear(guestAddr, answer(wire.Introduction{Node: 3, Addr: addr}))
		h.Suggest(h.now, addr)
		h.run(time.Minute)
		if greeted := len(h.sent[addr]) > 0; greeted != slices.Contains(hosts, text) {
			t.Errorf("%v was sent %v", addr, h.sent[addr])
		}
	}
}

func TestAStrangerIntroducesNobody(t *testing.T) {
	h := newHost(t)
	hello := answer(wire.Introduction{Node: 3, Addr: thirdAddr})
	hello.Asks = nil
	h.hear(guestAddr, hello)
	h.run(time.Minute)
	if sent := h.sent[thirdAddr]; sent != nil {
		t.Errorf("%v was sent %v", thirdAddr, sent)
	}
}

func TestAFloodOfIntroductionsHasOnlySoManyAddressesGreeted(t *testing.T) {
	h := newHost(t)
	began := h.now
	port := uint16(0)
	for range 100 {
		var list []wire.Introduction
		for range wire.MaxIntroductions {
			port++
			list = append(list, wire.Introduction{Node: 3, Addr: netip.AddrPortFrom(thirdAddr.Addr(), port)})
		}
		h.hear(guestAddr, answer(list...))
	}
	delete(h.sent, guestAddr)
	spare := int(h.now.Sub(began)/(4*time.Second)) + 1
	if len(h.sent) < announce.MaxContacts || len(h.sent) > announce.MaxContacts+spare {
		t.Errorf("%d addresses were greeted, want %d and at most %d more", len(h.sent), announce.MaxContacts, spare)
	}
}

func TestAFloodOfCallsDrawsFewAnswers(t *testing.T) {
	h := newHost(t)
	h.hear(guestAddr, answer())
	answers := 0
	for number := range uint16(1000) {
		call := &wire.Hello{Greets: []uint32{hostID.Short()}, Reach: &wire.Reach{Calling: true, Number: number + 1, Hears: 255}}
		h.now = h.now.Add(time.Millisecond)
		h.Receive(h.now, engine.Arrival{From: guestID, Addr: guestAddr, Way: wire.Unicast, Frame: call})
		h.Advance(h.now)
		for _, s := range h.Drain().Sends {
			if _, isHello := s.Frame.(*wire.Hello); isHello && s.Way == wire.Broadcast {
				answers++
			}
		}
	}
	if answers == 0 || answers > 40 {
		t.Errorf("%d answers in a second, want about 33", answers)
	}
}
