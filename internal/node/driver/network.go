package driver

import (
	"context"
	"net"
	"net/netip"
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
	trouble error // This says why link is nil.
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

// write is a writeFunc. While there is no link it sends nothing.
func (n *network) write(to netip.AddrPort, datagrams ...[]byte) (int, error) {
	l, _ := n.current()
	if l == nil {
		return 0, net.ErrClosed
	}
	return l.Write(to, datagrams...)
}

// set changes the link, and logs the change.
func (n *network) set(l *link.Link, trouble error) {
	n.mu.Lock()
	before := n.trouble
	n.link = l
	n.trouble = trouble
	n.mu.Unlock()
	if l != nil {
		n.log.Info("on the network; --interface chooses another", zap.String("interface", l.Interface().Name),
			zap.Stringer("address", l.LocalAddr().Addr()), zap.Int("port", n.port), zap.String("why", l.Interface().Reason))
	} else if before == nil || before.Error() != trouble.Error() {
		n.log.Warn("waiting for a network", zap.Error(trouble))
	}
}

// followLink reads from the link until ctx ends, and replaces it whenever the
// interface changes.
func (d *Driver) followLink(ctx context.Context) {
	for {
		ifc, err := d.readUntilChange(ctx)
		if ctx.Err() != nil {
			return
		}
		var l *link.Link
		if err == nil {
			l, err = link.Open(ifc, d.network.port)
		}
		d.network.set(l, err)
		if l != nil {
			d.post(func(now time.Time, e *engine.Engine) { e.Rejoin(now) })
		}
	}
}

// readUntilChange runs the readers of the current link, if there is one, until
// another interface should be used. It closes the link and returns the new choice.
func (d *Driver) readUntilChange(ctx context.Context) (link.Interface, error) {
	l, _ := d.network.current()
	if l == nil {
		return link.Watch(ctx, d.network.name, link.Interface{})
	}
	var readers sync.WaitGroup
	for _, r := range l.Readers() {
		readers.Go(func() { d.intake.read(r, d.stopped) })
	}
	next, err := link.Watch(ctx, d.network.name, l.Interface())
	_ = l.Close()
	readers.Wait()
	return next, err
}
