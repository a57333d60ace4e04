package driver

import (
	"context"
	"net"
	"net/netip"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/engine"
	"swapcast/internal/link"
	"swapcast/internal/link/dnssd"
)

// advertise runs DNS-SD on a link until ctx ends. The node can do without it.
func (d *driver) advertise(ctx context.Context, l *link.Link) {
	ifc := l.Interface()
	c := dnssd.Config{
		Interface: net.Interface{Index: ifc.Index, Name: ifc.Name},
		Addrs:     l.Addrs(),
		GroupPort: d.pool.config.Port,
		Port:      int(l.LocalAddr().Port()),
		Name:      d.pool.config.PublicName,
		Peers:     d.members.count,
	}
	err := dnssd.Run(ctx, c, func(addr netip.AddrPort) {
		if l.CanReach(addr.Addr()) {
			d.suggest(addr)
		}
	})
	if err != nil {
		d.log.add(zap.WarnLevel, "peers will not be met by DNS-SD", zap.Error(err))
	}
}

// suggest has the engine greet an address. Anyone on the link can cause that at any rate,
// so it is dropped if the loop is behind. The node there will announce itself again.
func (d *driver) suggest(addr netip.AddrPort) {
	select {
	case d.calls <- func(now time.Time, e *engine.Engine) { e.Suggest(now, addr) }:
		d.alarm.Ring()
	default:
	}
}
