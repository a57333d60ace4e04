package driver

import (
	"cmp"
	"context"
	"slices"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/engine"
	"swapcast/internal/link"
)

// surveyInterval is how often the interfaces are polled. A poll takes a few system
// calls, and works alike on every system and after any sleep.
const surveyInterval = time.Second

// follow is the follower: it keeps the drivers in line with the host's interfaces until
// ctx ends. No other goroutine adds, moves or stops a driver meanwhile.
func (p *Pool) follow(ctx context.Context) {
	ticker := time.NewTicker(surveyInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-p.changed:
			// What fails now is tried again, and noted, at the next survey.
			_ = p.arrange(p.choice)
		case <-ticker.C:
			choice, trouble := link.Choose(p.config.Interface)
			p.noteTrouble(cmp.Or(trouble, p.arrange(choice)))
		}
	}
}

// arrange puts a driver on each interface of the choice, except those that stand by, and
// leaves no other driver unless it is the last. It returns the first failure to open a link.
func (p *Pool) arrange(choice link.Choice) (failure error) {
	p.adopt(choice)
	for _, d := range p.all() {
		if l := d.link(); l != nil && !slices.ContainsFunc(choice.Use, l.Interface().Same) {
			d.detach()
		}
	}
	for _, ifc := range choice.Use {
		d := p.driverOn(ifc)
		cover, standsBy := p.coverOf(ifc)
		switch {
		case standsBy && d != nil:
			p.config.Log.Info("leaving an interface alone, since another reaches the same peers",
				zap.String("interface", ifc.Name), zap.String("other", cover.Name))
			p.retire(d)
		case !standsBy && d == nil:
			failure = cmp.Or(failure, p.open(ifc))
		}
	}
	for _, d := range slices.Backward(p.all()) {
		if d.link() == nil && len(p.all()) > 1 {
			p.retire(d)
		}
	}
	if len(p.all()) == 0 {
		p.add(nil)
	}
	p.shareOutNamed()
	return failure
}

// adopt records a choice, and which of its interfaces are to stand by.
func (p *Pool) adopt(choice link.Choice) {
	var links []occupied
	for _, ifc := range choice.Use {
		if d := p.driverOn(ifc); d != nil {
			links = append(links, occupied{ifc, d.members.list()})
		}
	}
	standby := reviseStandby(p.standby, choice.Use, links)
	p.facts.Lock()
	defer p.facts.Unlock()
	p.choice = choice
	p.standby = standby
}

// open puts a driver on an interface. One that has lost its link is taken first, so
// that a node which moves keeps its ID and what it knows of its peers.
func (p *Pool) open(ifc link.Interface) error {
	l, err := link.Open(ifc, p.config.Port)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(p.all(), func(d *driver) bool { return d.link() == nil })
	if i < 0 {
		p.add(l)
		return nil
	}
	d := p.all()[i]
	d.attach(l)
	d.post(func(now time.Time, e *engine.Engine) { e.Rejoin(now) })
	return nil
}

// driverOn returns the driver whose link serves an interface as it now is, or nil.
func (p *Pool) driverOn(ifc link.Interface) *driver {
	for _, d := range p.all() {
		if l := d.link(); l != nil && l.Interface().Same(ifc) {
			return d
		}
	}
	return nil
}

// coverOf returns the interface for which ifc stands by, if it does.
func (p *Pool) coverOf(ifc link.Interface) (cover link.Interface, standsBy bool) {
	for _, s := range p.standby {
		if s.ifc.Same(ifc) {
			return s.cover, true
		}
	}
	return cover, false
}

// shareOutNamed gives each link the named hosts that it is to greet.
func (p *Pool) shareOutNamed() {
	var drivers []*driver
	var links []*link.Link
	for _, ifc := range p.choice.Use {
		if d := p.driverOn(ifc); d != nil {
			drivers = append(drivers, d)
			links = append(links, d.link())
		}
	}
	for i, named := range link.Assign(links, p.named.addresses()) {
		drivers[i].setExceptions(named, p.choice.Inlets)
	}
}

// noteTrouble records why a link is missing, if one is, and logs each new reason.
func (p *Pool) noteTrouble(trouble error) {
	if trouble != nil && (p.trouble == nil || p.trouble.Error() != trouble.Error()) {
		p.config.Log.Warn("waiting for a network", zap.Error(trouble))
	}
	p.facts.Lock()
	defer p.facts.Unlock()
	p.trouble = trouble
}
