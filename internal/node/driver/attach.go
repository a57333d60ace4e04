package driver

import (
	"context"
	"net"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/engine"
	"swapcast/internal/link"
	"swapcast/internal/node/wakeup"
)

// An attachment is a link, and the goroutines that listen on it for a driver.
type attachment struct {
	link  *link.Link
	named atomic.Pointer[[]netip.AddrPort] // The user has named these hosts.
	stop  func()
}

// link returns nil while the driver has none.
func (d *driver) link() *link.Link {
	if a := d.attachment.Load(); a != nil {
		return a.link
	}
	return nil
}

// write is a writeFunc. While there is no link it sends nothing.
func (d *driver) write(to link.Destination, datagrams ...[]byte) (int, error) {
	l := d.link()
	if l == nil {
		return 0, net.ErrClosed
	}
	return l.Write(to, datagrams...)
}

// attach puts a driver that has no link on l.
func (d *driver) attach(l *link.Link) {
	var tasks []func(context.Context)
	for _, r := range l.Readers() {
		tasks = append(tasks, func(context.Context) { d.watch(r) })
	}
	if !l.Interface().IsLoopback() {
		tasks = append(tasks, func(ctx context.Context) { d.advertise(ctx, l) })
	}
	a := &attachment{link: l}
	a.named.Store(new([]netip.AddrPort))
	d.attachment.Store(a)
	d.members.forgetSubnets()
	d.register.moveTo(l.Interface().Main())
	d.post(d.describeLink)
	a.stop = wakeup.Spawn(context.Background(), tasks...)

	ifc := l.Interface()
	log := d.pool.config.Log.With(zap.String("interface", ifc.Name))
	log.Info("on the network; --interface chooses another", zap.Stringer("address", l.LocalAddr().Addr()),
		zap.Int("port", d.pool.config.Port), zap.String("why", ifc.Reason))
	if l.Omitted() != nil {
		log.Warn("some ways to reach peers are left out", zap.Error(l.Omitted()))
	}
}

// detach closes the driver's link, if it has one, and waits until nothing uses it.
func (d *driver) detach() {
	if a := d.attachment.Swap(nil); a != nil {
		_ = a.link.Close()
		a.stop()
	}
}

// setExceptions says which named hosts a driver that has a link is to greet, and by
// which other interfaces unicast may reach it.
func (d *driver) setExceptions(named []netip.AddrPort, inlets []int) {
	a := d.attachment.Load()
	exceptions := link.Exceptions{Inlets: inlets}
	for _, host := range named {
		exceptions.Named = append(exceptions.Named, host.Addr())
	}
	a.link.SetExceptions(exceptions)
	if before := a.named.Swap(&named); !slices.Equal(*before, named) {
		d.post(func(now time.Time, e *engine.Engine) { e.SetNamed(now, named) })
	}
}

// describeLink is a call that tells the engine all about its link, if it has one.
func (d *driver) describeLink(now time.Time, e *engine.Engine) {
	if a := d.attachment.Load(); a != nil {
		e.SetLink(now, engine.Link{Groups: a.link.Groups(), Subnets: a.link.Addrs()})
		e.SetNamed(now, *a.named.Load())
	}
}
