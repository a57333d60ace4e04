package driver

import (
	"errors"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"swapcast/internal/link"
	"swapcast/wire"
)

func TestAHostThatCannotBeSentToIsLoggedOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		open := link.Destination{Way: wire.Unicast, Addr: netip.MustParseAddrPort("10.77.0.2:7374")}
		barred := link.Destination{Way: wire.Unicast, Addr: netip.MustParseAddrPort("10.77.0.9:7373")}
		core, _ := observer.New(zap.WarnLevel)
		o := &outlet{log: newLogQueue(zap.New(core))}
		o.socket = func(to link.Destination, _ ...[]byte) (int, error) {
			if to == barred {
				return 0, errors.New("operation not permitted")
			}
			return 0, nil
		}
		for range 100 {
			o.write(barred, nil)
			o.write(open, nil)
			time.Sleep(time.Second)
		}
		if lines := len(o.log.lines); lines != 1 {
			t.Errorf("one run of failures made %d lines", lines)
		}
		time.Sleep(failureGap)
		o.write(barred, nil)
		if lines := len(o.log.lines); lines != 2 {
			t.Errorf("two runs of failures made %d lines", lines)
		}
	})
}
