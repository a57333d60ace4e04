package node

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/link"
	"swapcast/internal/node/driver"
	"swapcast/wire"
)

func viewOf(engines ...engine.Status) (v view) {
	for _, e := range engines {
		v.Links = append(v.Links, driver.LinkStatus{Engine: e})
	}
	return v
}

func member(id wire.NodeID, addr string) engine.PeerStatus {
	return engine.PeerStatus{ID: id, Name: "pi", Addr: netip.MustParseAddrPort(addr), HearsUs: true}
}

func TestAStalledWishNamesItsObstacle(t *testing.T) {
	for obstacle, want := range map[engine.Obstacle]string{
		engine.NoObstacle:       "have not arrived yet",
		engine.HolderSilent:     "has stopped answering",
		engine.HolderBarters:    "; it has barter = true",
		engine.HolderMayBarter:  "if it has barter = true",
		engine.HolderNeedsGroup: `delivery = "auto"`,
	} {
		unsupplied := engine.Status{Wishes: []engine.WishStatus{{}}}
		stalled := engine.Status{
			Peers:  []engine.PeerStatus{member(1, "10.0.0.2:7374")},
			Wishes: []engine.WishStatus{{Available: true, Holder: 1, Obstacle: obstacle}},
		}
		got := viewOf(unsupplied, stalled).whyStalled(wire.ShareID{}, true)
		if !strings.HasPrefix(got, `the peer "pi"`) || !strings.Contains(got, want) || strings.Contains(got, "barter") != strings.Contains(want, "barter") {
			t.Errorf("got %q, want %q in it", got, want)
		}
		moving := engine.Status{Wishes: []engine.WishStatus{{Available: true, Arriving: true}}}
		if got := viewOf(stalled, moving).whyStalled(wire.ShareID{}, true); got != "" {
			t.Errorf("a wish that moves on another link is explained as %q", got)
		}
	}
}

func TestNetmasksAreCompared(t *testing.T) {
	ifc := link.Interface{Addrs: []netip.Prefix{netip.MustParsePrefix("10.0.1.1/16"), netip.MustParsePrefix("10.1.0.1/24")}}
	for _, c := range []struct {
		addr            string
		netmask         int
		differs, shutUs bool
	}{
		{"10.0.0.2:1", 0, false, false},
		{"10.0.0.2:1", 16, false, false},
		{"10.0.1.2:1", 24, true, false},
		{"10.0.0.2:1", 24, true, true},
		{"10.9.0.2:1", 20, false, false},
		{"[fe80::2]:1", 24, false, false},
		{"[fe80::2]:1", 20, true, false},
	} {
		p := neighbor{PeerStatus: member(1, c.addr), ifc: ifc}
		p.Netmask = c.netmask
		if p.otherNetmask() != c.differs || p.shutsUsOut() != c.shutUs {
			t.Errorf("%+v: got %v and %v", c, p.otherNetmask(), p.shutsUsOut())
		}
	}
}

func TestWhoHasDeparted(t *testing.T) {
	stays, restarts, goes, sleeps := member(1, "10.0.0.1:1"), member(2, "10.0.0.2:1"), member(3, "10.0.0.3:1"), member(4, "10.0.0.4:1")
	earlier := viewOf(engine.Status{Peers: []engine.PeerStatus{stays, restarts, goes, sleeps}}).members()
	restarts.ID = 5
	sleeps.Silent = goneAfter
	late := viewOf(engine.Status{Peers: []engine.PeerStatus{stays, restarts, sleeps}})
	for stalled, want := range map[bool][]string{false: {"10.0.0.3"}, true: {"10.0.0.3", "10.0.0.4"}} {
		if got := late.departed(earlier, stalled); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestAMemberIsNoStranger(t *testing.T) {
	v := viewOf(engine.Status{Peers: []engine.PeerStatus{member(1, "10.0.0.2:1")}})
	v.Links[0].Strangers = []driver.Stranger{
		{Addr: netip.MustParseAddr("10.1.0.2"), OffLink: 1},
		{Addr: netip.MustParseAddr("10.1.0.3"), OffLink: 2},
	}
	if got := v.strangersSince(time.Time{}); !slices.Equal(got, []Stranger{{Address: "10.1.0.3", Differs: OtherSubnet}}) {
		t.Errorf("got %v", got)
	}
}

func TestAPeerThatLeftIsNamedUntilItIsBack(t *testing.T) {
	bystander := member(1, "10.0.0.2:1")
	holder := driver.Departure{ID: 2, Name: "nas", Addr: netip.MustParseAddrPort("10.0.0.3:1"), At: time.Now()}
	for name, c := range map[string]struct {
		change func(*driver.LinkStatus)
		named  bool
	}{
		"gone":      {func(*driver.LinkStatus) {}, true},
		"long gone": {func(l *driver.LinkStatus) { l.Departures[0].At = time.Now().Add(-suspectFor) }, false},
		"restarted": {func(l *driver.LinkStatus) { l.Engine.Peers[0].Addr = holder.Addr }, false},
		"moved":     {func(l *driver.LinkStatus) { l.Engine.Peers[0].Name = holder.Name }, false},
		"rekeyed": {func(l *driver.LinkStatus) {
			l.Strangers = []driver.Stranger{{Addr: holder.Addr.Addr(), Heard: time.Now()}}
		}, false},
	} {
		v := viewOf(engine.Status{Peers: []engine.PeerStatus{bystander}})
		v.Links[0].Departures = []driver.Departure{holder}
		c.change(&v.Links[0])
		if got := v.whyStalled(wire.ShareID{}, false); strings.Contains(got, `"nas" has left`) != c.named {
			t.Errorf("%s: got %q", name, got)
		}
	}
}
