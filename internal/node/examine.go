package node

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"swapcast/internal/link"
	"swapcast/wire"
)

// A survey's steps end this long after its start.
const (
	// listenUntil outlasts the gap between two hellos.
	listenUntil = 3 * time.Second
	// answerUntil gives a node that has only just been heard the time to greet this one.
	answerUntil = 6 * time.Second
	// No measurement starts after probeUntil, and none is waited for after giveUpAt.
	probeUntil = 9 * time.Second
	giveUpAt   = 14 * time.Second
)

// A peer that answers no probe is taken to have left after a silence that outlasts a lost
// hello. That is goneAfter, or goneAfterEach for each member, since hellos are rarer in a
// large group.
const (
	goneAfter     = 5 * time.Second
	goneAfterEach = time.Second
)

// Survey examines the host and measures the network, within 16 seconds.
func (n *Node) Survey(ctx context.Context) (s Survey, err error) {
	s = Survey{System: runtime.GOOS, Dir: n.config.Dir, InterfaceSetting: n.config.Interface}
	before, err := n.view()
	if err != nil {
		return s, err
	}
	if l := before.main().Link; l != nil {
		examineHost(&s, l, n.config.Port)
		if err := n.examineNetwork(ctx, &s, before); err != nil {
			return s, err
		}
	}
	s.Status, err = n.Status(ctx)
	return s, err
}

func examineHost(s *Survey, l *link.Link, port int) {
	ifc := l.Interface()
	s.Wireless = ifc.Wireless
	s.MTU = ifc.MTU
	s.ReceiveBuffer = l.ReceiveBuffer()
	if on, known := ifc.PowerSave(); known {
		s.PowerSave = &on
	}
	s.Firewall = examineFirewall(l, port)
}

// examineFirewall tries the group's port, the node's own and that of mDNS.
func examineFirewall(l *link.Link, port int) Firewall {
	ports := []int{port, int(l.LocalAddr().Port())}
	passages := make([]link.Passage, len(ports))
	var knocking sync.WaitGroup
	for i, p := range ports {
		knocking.Go(func() { passages[i] = l.Knock(uint16(p)) })
	}
	mdns := l.KnockMDNS()
	knocking.Wait()
	f := Firewall{Tested: !slices.Contains(passages, link.Untested), LastPort: link.LastPort(port)}
	f.DropsMDNS = mdns == link.DroppedIn || mdns == link.DroppedOut
	for i, passage := range passages {
		switch passage {
		case link.DroppedIn:
			f.DroppedIn = append(f.DroppedIn, ports[i])
		case link.DroppedOut:
			f.DroppedOut = append(f.DroppedOut, ports[i])
		}
	}
	return f
}

// examineNetwork keeps what is heard from now on apart from what was heard before, so
// that a cause which has just been mended is not found again.
func (n *Node) examineNetwork(ctx context.Context, s *Survey, before view) error {
	start := time.Now()
	early, err := n.viewAt(ctx, start.Add(listenUntil))
	if err != nil {
		return err
	}
	// A peer whose hellos were lost just now still answers a probe.
	var probes Probes
	var stalled time.Time
	if len(early.members()) > 0 {
		probes, stalled, err = n.probe(ctx, start.Add(probeUntil), start.Add(giveUpAt))
		if err != nil {
			return err
		}
	}
	var end time.Duration
	if len(early.members()) < len(early.neighbors()) {
		end = answerUntil
	}
	if !stalled.IsZero() {
		end = max(end, stalled.Sub(start)+goneAfter)
	}
	late, err := n.viewAt(ctx, start.Add(end))
	if err != nil {
		return err
	}
	s.Heard = early.hearsMember(listenUntil) || late.hearsMember(time.Since(start))
	if s.Heard {
		s.Probes = probes
	}
	s.OneWay = late.unanswering(early, time.Since(start))
	s.Left = late.departed(slices.Concat(before.members(), early.members()), !stalled.IsZero())
	s.LeftEarlier = late.absentBut(s.Left)
	s.OtherNetmask = late.otherNetmasks()
	s.Strangers = late.strangersSince(start)
	s.EarlierStrangers = slices.DeleteFunc(late.recentStrangers(), func(x Stranger) bool { return slices.Contains(s.Strangers, x) })
	return nil
}

// viewAt waits until t, and looks.
func (n *Node) viewAt(ctx context.Context, t time.Time) (view, error) {
	if err := sleep(ctx, time.Until(t)); err != nil {
		return view{}, err
	}
	return n.view()
}

// hearsMember reports whether a peer that hears this node has spoken lately.
func (v view) hearsMember(lately time.Duration) bool {
	return slices.ContainsFunc(v.members(), func(p neighbor) bool { return p.Silent < lately })
}

// unanswering returns the addresses of the nodes that have spoken lately, were
// known before, and still have not named this one.
func (v view) unanswering(before view, lately time.Duration) []string {
	earlier := before.neighbors()
	var addresses []string
	for _, p := range v.neighbors() {
		known := slices.ContainsFunc(earlier, func(q neighbor) bool { return q.ID == p.ID })
		if known && !p.HearsUs && p.Silent < lately {
			addresses = append(addresses, p.Addr.Addr().String())
		}
	}
	return distinct(addresses)
}

// departed returns the addresses of those earlier members that have gone. A peer stays a
// member through some silence, so that counts too if probes have stopped being answered.
func (v view) departed(earlier []neighbor, stalled bool) []string {
	members := v.members()
	tooLong := max(goneAfter, time.Duration(len(members))*goneAfterEach)
	present := slices.DeleteFunc(members, func(p neighbor) bool { return stalled && p.Silent >= tooLong })
	var addresses []string
	for _, p := range earlier {
		// A daemon that has been restarted has another ID at the same address.
		isThere := func(q neighbor) bool { return q.ID == p.ID || q.Addr == p.Addr }
		if !slices.ContainsFunc(present, isThere) {
			addresses = append(addresses, p.Addr.Addr().String())
		}
	}
	return distinct(addresses)
}

// absentBut returns the addresses of the peers that have lately left, except the given ones.
func (v view) absentBut(except []string) []string {
	var addresses []string
	for _, d := range v.absent() {
		if address := d.Addr.Addr().String(); !slices.Contains(except, address) {
			addresses = append(addresses, address)
		}
	}
	return distinct(addresses)
}

// otherNetmasks returns the address of each node whose netmask keeps broadcast
// from passing, with the length of that netmask.
func (v view) otherNetmasks() []string {
	var prefixes []string
	for _, p := range v.neighbors() {
		// A peer states only its main subnet's netmask, and may share another with this host.
		broadcastPasses := p.HearsUs && p.Way == wire.Broadcast
		if p.otherNetmask() && !broadcastPasses {
			prefixes = append(prefixes, fmt.Sprintf("%s/%d", p.Addr.Addr(), p.Netmask))
		}
	}
	return distinct(prefixes)
}

func distinct(texts []string) []string {
	slices.Sort(texts)
	return slices.Compact(texts)
}
