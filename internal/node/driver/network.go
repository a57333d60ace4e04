package driver

import (
	"context"
	"sync"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/engine"
	"swapcast/internal/link"
)

// A network is the link in use, if there is one.
type network struct {
	name string
	port int
	log  *zap.Logger

	mu      sync.Mutex
	link    *link.Link
	trouble error // why link is nil
}

// start opens the first link. Having no interface is no error, as Wi-Fi often
// connects after the daemon starts, but a port that cannot be opened is one.
func (n *network) start() error {
	ifc, err := link.Choose(n.name)
	if err != nil {
		n.set(nil, err)
		return nil
	}
	l, err := link.Open(ifc, n.port)
	if err == nil {
		n.set(l, nil)
	}
	return err
}

func (n *network) current() (*link.Link, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.link, n.trouble
}

func (n *network) set(l *link.Link, trouble error) {
	n.mu.Lock()
	before := n.trouble
	n.link, n.trouble = l, trouble
	n.mu.Unlock()
	if l != nil {
		n.log.Info("on the network; --interface chooses another", zap.String("interface", l.Interface().Name),
			zap.Stringer("address", l.LocalAddr().Addr()), zap.Int("port", n.port), zap.String("why", l.Interface().Reason))
	} else if before == nil || before.Error() != trouble.Error() {
		n.log.Warn("waiting for a network", zap.Error(trouble))
	}
}

// attend reads from the link, and replaces it whenever the interface changes.
func (d *Driver) attend(ctx context.Context) {
	n := d.network
	for {
		var ifc link.Interface
		var readers sync.WaitGroup
		l, _ := n.current()
		if l != nil {
			ifc = l.Interface()
			for _, r := range l.Readers() {
				readers.Go(func() { d.intake.read(r, d.stopped) })
			}
		}
		ifc, err := link.Watch(ctx, n.name, ifc)
		if l != nil {
			_ = l.Close()
			readers.Wait()
		}
		if ctx.Err() != nil {
			return
		}
		if l = nil; err == nil {
			l, err = link.Open(ifc, n.port)
		}
		if n.set(l, err); l != nil {
			d.post(func(now time.Time, e *engine.Engine) { e.Rejoin(now) })
		}
	}
}
