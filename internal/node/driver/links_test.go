package driver

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/config"
	"swapcast/internal/link"
	"swapcast/internal/node/wakeup"
	"swapcast/wire"
)

func TestWhoStandsBy(t *testing.T) {
	cable, wifi, moved := link.Interface{Index: 1}, link.Interface{Index: 2}, link.Interface{Index: 2, MTU: 1280}
	on := func(ifc link.Interface, members ...wire.NodeID) occupied { return occupied{ifc, members} }
	both := []link.Interface{cable, wifi}
	covered := []standby{{ifc: wifi, cover: cable}}
	for name, c := range map[string]struct {
		before   []standby
		usable   []link.Interface
		links    []occupied
		standsBy bool
	}{
		"nobody is there":           {nil, both, []occupied{on(cable), on(wifi)}, false},
		"two networks":              {nil, both, []occupied{on(cable, 1), on(wifi, 2)}, false},
		"one segment":               {nil, both, []occupied{on(cable, 1, 2), on(wifi, 2)}, true},
		"a peer would be lost":      {nil, both, []occupied{on(cable, 1), on(wifi, 1, 2)}, false},
		"the cover goes on":         {covered, both, []occupied{on(cable, 3)}, true},
		"the cover hears nobody":    {covered, both, []occupied{on(cable)}, false},
		"the cover has gone":        {covered, []link.Interface{wifi}, nil, false},
		"the interface has changed": {covered, []link.Interface{cable, moved}, []occupied{on(cable, 3)}, false},
	} {
		after := reviseStandby(c.before, c.usable, c.links)
		isCovered := len(after) == 1 && after[0].ifc.Same(wifi) && after[0].cover.Same(cable)
		if isCovered != c.standsBy || !isCovered && len(after) > 0 {
			t.Errorf("%s: got %+v", name, after)
		}
	}
}

func TestACoverMustServeEachSubnet(t *testing.T) {
	in := func(subnets string) (o occupied) {
		for subnet := range strings.FieldsSeq(subnets) {
			o.ifc.Addrs = append(o.ifc.Addrs, netip.MustParsePrefix(subnet))
		}
		o.members = []wire.NodeID{1}
		return o
	}
	wifi := in("10.77.0.9/24 fe80::9/64")
	for cable, standsBy := range map[string]bool{
		"10.77.0.1/24 fe80::1/64":              true,
		"10.78.0.1/24 10.77.0.1/16 fe80::1/64": true,
		"10.77.0.1/25 fe80::1/64":              false,
		"10.78.0.1/24 fe80::1/64":              false,
		"10.77.0.1/24":                         false,
	} {
		after := reviseStandby(nil, nil, []occupied{in(cable), wifi})
		if (len(after) > 0) != standsBy {
			t.Errorf("with the cable in %s, got %+v", cable, after)
		}
	}
}

func TestBroadcastsGoWhereMembersAre(t *testing.T) {
	const first, second link.SubnetSet = 1, 2
	var m members
	want := func(when string, subnets link.SubnetSet) {
		t.Helper()
		if got := m.subnetsFor(&wire.Data{}); got != subnets {
			t.Errorf("%s, data goes to the subnets %b, want %b", when, got, subnets)
		}
	}
	m.heard(9, second)
	want("after a stranger's hello", 0)
	m.add(1)
	m.heard(1, second)
	want("with a member in the second", second)
	m.heard(1, first)
	for range missesToMove - 1 {
		m.heard(1, second)
	}
	want("with a member in both, whose first copy is sometimes lost", first)
	m.add(2)
	m.heard(2, second)
	want("with a member in each", first|second)
	m.heard(1, second)
	want("once a member has left the first", second)
	m.remove(1)
	m.remove(2)
	want("with no member", 0)
	if m.subnetsFor(&wire.Hello{}) != link.AllSubnets {
		t.Error("a hello does not go to every subnet")
	}
}

func TestNamesAreLookedUpAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		changed := wakeup.NewFlag()
		r := newResolver([]config.Peer{{Host: "pi.test"}, {Host: "10.0.0.9", Port: 9}}, 7373, changed, zap.NewNop())
		var answer atomic.Pointer[[]netip.Addr]
		r.lookUp = func(context.Context, string, string) ([]netip.Addr, error) {
			if addrs := answer.Load(); addrs != nil {
				return slices.Clone(*addrs), nil
			}
			return nil, errors.New("no such host")
		}
		defer wakeup.Spawn(t.Context(), r.run)()
		want := func(after time.Duration, addresses string, changes int, fails bool) {
			t.Helper()
			time.Sleep(after)
			synctest.Wait()
			if got := fmt.Sprint(r.addresses()); got != addresses || len(changed) != changes || (r.list()[0].Failure != nil) != fails {
				t.Errorf("got %s, %d changes and %+v, want %s", got, len(changed), r.list()[0], addresses)
			}
			for range len(changed) {
				<-changed
			}
		}
		want(0, "[10.0.0.9:9]", 0, true)
		answer.Store(&[]netip.Addr{netip.MustParseAddr("fe80::1"), netip.MustParseAddr("::ffff:10.0.0.1")})
		want(resolveRetry, "[10.0.0.1:7373 10.0.0.9:9]", 1, false)
		answer.Store(&[]netip.Addr{netip.MustParseAddr("fe80::1")})
		want(resolveInterval, "[10.0.0.9:9 [fe80::1]:7373]", 1, false)
		answer.Store(nil)
		want(resolveInterval, "[10.0.0.9:9 [fe80::1]:7373]", 0, true)
	})
}
