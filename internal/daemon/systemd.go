package daemon

import (
	"context"
	"sync"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"
	"go.uber.org/zap"
)

// pingsPerWatchdog is how many signs of life fall within the watchdog's limit,
// so that one may be late without harm.
const pingsPerWatchdog = 3

// notifySystemd reports that the daemon is ready, and that it is alive for as long
// as ping succeeds. It reports that the daemon is stopping when ctx ends or stop
// is called. Outside systemd it reports nothing.
func notifySystemd(ctx context.Context, ping func() error, log *zap.Logger) (stop func()) {
	notify := func(state string) {
		if _, err := systemd.SdNotify(false, state); err != nil {
			log.Warn("cannot notify systemd", zap.Error(err))
		}
	}
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() {
		notify(systemd.SdNotifyReady)
		defer notify(systemd.SdNotifyStopping)
		ticks := watchdogTicks()
		for {
			select {
			case <-ticks:
			case <-ctx.Done():
				return
			}
			if ping() == nil {
				notify(systemd.SdNotifyWatchdog)
			}
		}
	})
	return func() {
		cancel()
		running.Wait()
	}
}

// watchdogTicks returns a channel that says when a sign of life is due. It is nil
// if systemd wants none.
func watchdogTicks() <-chan time.Time {
	limit, _ := systemd.SdWatchdogEnabled(false)
	return time.Tick(limit / pingsPerWatchdog)
}
