package node

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/link"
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

// Survey examines the host and measures the network, within 16 seconds.
func (n *Node) Survey(ctx context.Context) (s Survey, err error) {
	s = Survey{System: runtime.GOOS, Dir: n.config.Dir}
	if l := n.driver.LinkStatus().Link; l != nil {
		examineHost(&s, l, n.config.Port)
		if err := n.examineNetwork(ctx, &s); err != nil {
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

// examineFirewall tries the group's port and the node's own.
func examineFirewall(l *link.Link, port int) Firewall {
	ports := []int{port, int(l.LocalAddr().Port())}
	passages := make([]link.Passage, len(ports))
	var knocking sync.WaitGroup
	for i, p := range ports {
		knocking.Go(func() { passages[i] = l.Knock(uint16(p)) })
	}
	knocking.Wait()
	f := Firewall{Tested: !slices.Contains(passages, link.Untested), LastPort: link.LastPort(port)}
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

// examineNetwork counts only what is heard from now on, so that a cause which
// has just been mended is not found again.
func (n *Node) examineNetwork(ctx context.Context, s *Survey) error {
	start := time.Now()
	early, err := n.viewAt(ctx, start.Add(listenUntil))
	if err != nil {
		return err
	}
	// A peer whose hellos were lost just now still answers a probe.
	var probes Probes
	if slices.ContainsFunc(early.Peers, func(p engine.PeerStatus) bool { return p.HearsUs }) {
		probes, err = n.probe(ctx, start.Add(probeUntil), start.Add(giveUpAt))
		if err != nil {
			return err
		}
	}
	end := start
	if slices.ContainsFunc(early.Peers, func(p engine.PeerStatus) bool { return !p.HearsUs }) {
		end = start.Add(answerUntil)
	}
	late, err := n.viewAt(ctx, end)
	s.Heard = early.hearsMember(listenUntil) || late.hearsMember(time.Since(start))
	if s.Heard {
		s.Probes = probes
	}
	s.OneWay = late.unanswering(early, time.Since(start))
	s.Strangers = late.strangersSince(start)
	return err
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
	return slices.ContainsFunc(v.Peers, func(p engine.PeerStatus) bool { return p.HearsUs && p.Silent < lately })
}

// unanswering returns the addresses of the nodes that have spoken lately, were
// known before, and still have not named this one.
func (v view) unanswering(before view, lately time.Duration) (addresses []string) {
	for _, p := range v.Peers {
		known := slices.ContainsFunc(before.Peers, func(q engine.PeerStatus) bool { return q.ID == p.ID })
		if known && !p.HearsUs && p.Silent < lately {
			addresses = append(addresses, p.Addr.Addr().String())
		}
	}
	slices.Sort(addresses)
	return slices.Compact(addresses)
}

// strangersSince relies on the strangers being in order, the one heard last first.
func (v view) strangersSince(t time.Time) (strangers []Stranger) {
	for _, s := range v.link.Strangers {
		if s.Heard.Before(t) {
			break
		}
		differs := OtherKey
		if s.OtherVersion > s.OtherKey {
			differs = OtherVersion
		}
		strangers = append(strangers, Stranger{Address: s.Addr.String(), Differs: differs})
	}
	return strangers
}
