package daemon

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"time"

	"swapcast/internal/api"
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

func (d *daemon) Survey(ctx context.Context) (s api.Survey, err error) {
	s = api.Survey{System: runtime.GOOS, Dir: d.config.Dir}
	if l := d.driver.LinkStatus().Link; l != nil {
		examineHost(&s, l, d.config.Port)
		if err := d.examineNetwork(ctx, &s); err != nil {
			return s, err
		}
	}
	s.Status, err = d.Status(ctx)
	return s, err
}

func examineHost(s *api.Survey, l *link.Link, port int) {
	ifc := l.Interface()
	s.Wireless, s.MTU, s.ReceiveBuffer = ifc.Wireless, ifc.MTU, l.ReceiveBuffer()
	if on, known := ifc.PowerSave(); known {
		s.PowerSave = &on
	}

	ports := []int{port, int(l.LocalAddr().Port())}
	passages := make([]link.Passage, len(ports))
	var knocking sync.WaitGroup
	for i, p := range ports {
		knocking.Go(func() { passages[i] = l.Knock(uint16(p)) })
	}
	knocking.Wait()
	s.Firewall = api.Firewall{Tested: !slices.Contains(passages, link.Untested), LastPort: link.LastPort(port)}
	for i, passage := range passages {
		switch passage {
		case link.DroppedIn:
			s.Firewall.DroppedIn = append(s.Firewall.DroppedIn, ports[i])
		case link.DroppedOut:
			s.Firewall.DroppedOut = append(s.Firewall.DroppedOut, ports[i])
		}
	}
}

// examineNetwork counts only what is heard from now on, so that a cause which
// has just been mended is not found again.
func (d *daemon) examineNetwork(ctx context.Context, s *api.Survey) error {
	start := time.Now()
	early, err := d.viewAt(ctx, start.Add(listenUntil))
	if err != nil {
		return err
	}
	s.Heard = slices.ContainsFunc(early.Peers, func(p engine.PeerStatus) bool { return p.HearsUs && p.Silent < listenUntil })
	if s.Heard {
		if s.Probes, err = d.probe(ctx, start.Add(probeUntil), start.Add(giveUpAt)); err != nil {
			return err
		}
	}
	end := start
	if slices.ContainsFunc(early.Peers, func(p engine.PeerStatus) bool { return !p.HearsUs }) {
		end = start.Add(answerUntil)
	}
	late, err := d.viewAt(ctx, end)
	s.OneWay, s.Strangers = late.unanswering(early, time.Since(start)), late.strangersSince(start)
	return err
}

// viewAt waits until t, and looks.
func (d *daemon) viewAt(ctx context.Context, t time.Time) (view, error) {
	select {
	case <-time.After(time.Until(t)):
		return d.view()
	case <-ctx.Done():
		return view{}, ctx.Err()
	}
}

// unanswering returns the addresses of the nodes that have spoken lately, were
// known before, and still have not named this one.
func (v view) unanswering(before view, lately time.Duration) (addresses []string) {
	for _, p := range v.Peers {
		if !p.HearsUs && p.Silent < lately && slices.ContainsFunc(before.Peers, func(q engine.PeerStatus) bool { return q.ID == p.ID }) {
			addresses = append(addresses, p.Addr.Addr().String())
		}
	}
	slices.Sort(addresses)
	return slices.Compact(addresses)
}

func (v view) strangersSince(t time.Time) (strangers []api.Stranger) {
	for _, s := range v.link.Strangers {
		if s.Heard.Before(t) {
			break
		}
		differs := api.OtherKey
		if s.OtherVersion > s.OtherKey {
			differs = api.OtherVersion
		}
		strangers = append(strangers, api.Stranger{Address: s.Addr.String(), Differs: differs})
	}
	return strangers
}
