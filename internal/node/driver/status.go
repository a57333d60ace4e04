package driver

import (
	"cmp"
	"errors"
	"net/netip"
	"slices"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/link"
)

// Status is how a pool stands.
type Status struct {
	// Links has the best first. While there is no link, it has one entry whose Link is nil.
	Links []LinkStatus
	// Standby has the interfaces whose peers another reaches too. Each one's Reason says which.
	Standby []link.Interface
	// Unused has the LAN interfaces that the settings or the limit leave out.
	Unused []link.Interface
	// Trouble says why there is no link, or why one is missing.
	Trouble error
	Named   []Named
	Totals
}

// LinkStatus is how one driver stands.
type LinkStatus struct {
	Engine      engine.Status
	Link        *link.Link
	Reason      string // This says why its interface is used.
	Strangers   []Stranger
	Departures  []Departure  // The latest is first.
	MemberAddrs []netip.Addr // Members have been heard at these.

	totals Totals
}

// Totals are counts since the start, over all links that there have been.
type Totals struct {
	Sent, Received uint64 // These are bytes of UDP payload.
	Rounds         engine.RoundCounts
	Frames         engine.FrameCounts
}

func (t *Totals) add(more Totals) {
	t.Sent += more.Sent
	t.Received += more.Received
	t.Rounds.Initiated += more.Rounds.Initiated
	t.Rounds.Responded += more.Rounds.Responded
	t.Rounds.Overheard += more.Rounds.Overheard
	t.Frames.Broadcast += more.Frames.Broadcast
	t.Frames.Unicast += more.Frames.Unicast
	t.Frames.Saved += more.Frames.Saved
	t.Frames.SavedAir += more.Frames.SavedAir
	t.Frames.Compressed += more.Frames.Compressed
}

// Status returns a snapshot. It fails only if the pool has been closed.
func (p *Pool) Status() (Status, error) {
	p.roster.RLock()
	defer p.roster.RUnlock()
	s, used := p.interfaceStatus()
	s.Totals = p.retired
	var all []LinkStatus
	for _, d := range p.all() {
		one, err := d.status()
		if err != nil {
			return Status{}, err
		}
		s.add(one.totals)
		all = append(all, one)
	}
	for _, ifc := range used {
		serves := func(l LinkStatus) bool { return l.Link != nil && l.Link.Interface().Index == ifc.Index }
		if i := slices.IndexFunc(all, serves); i >= 0 {
			all[i].Reason = ifc.Reason
			s.Links = append(s.Links, all[i])
		}
	}
	if len(s.Links) == 0 {
		all[0].Link = nil // If it has one, that is about to be closed.
		s.Links = all[:1]
		s.Trouble = cmp.Or(s.Trouble, errChanging)
	}
	return s, nil
}

// errChanging fills the moment between one link's end and the next one's start.
var errChanging = errors.New("the network is changing")

// interfaceStatus returns what the follower has found, and the interfaces that should have a link.
func (p *Pool) interfaceStatus() (s Status, used []link.Interface) {
	p.facts.Lock()
	defer p.facts.Unlock()
	s = Status{Unused: p.choice.Unused, Trouble: p.trouble, Named: p.named.list()}
	for _, ifc := range p.choice.Use {
		if cover, standsBy := p.coverOf(ifc); standsBy {
			ifc.Reason = cover.Name + " reaches the same peers"
			s.Standby = append(s.Standby, ifc)
		} else {
			used = append(used, ifc)
		}
	}
	return s, used
}

func (d *driver) status() (LinkStatus, error) {
	var status engine.Status
	if err := d.do(func(now time.Time, e *engine.Engine) { status = e.Status(now) }); err != nil {
		return LinkStatus{}, err
	}
	return LinkStatus{
		Engine:      status,
		Link:        d.link(),
		Strangers:   d.intake.strangers.list(),
		Departures:  d.register.departures(),
		MemberAddrs: d.register.memberAddrs(),
		totals:      Totals{Sent: d.outlet.sent.Load(), Received: d.intake.received.Load(), Rounds: status.Rounds, Frames: status.Frames},
	}, nil
}
