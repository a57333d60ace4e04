package daemon

import (
	"context"

	systemd "github.com/coreos/go-systemd/v22/daemon"
	"go.uber.org/zap"
)

// notifySystemd reports that the daemon is ready, alive and at last stopping.
// Outside systemd it does nothing.
func (d *daemon) notifySystemd(ctx context.Context) {
	notify := func(state string) {
		if _, err := systemd.SdNotify(false, state); err != nil {
			d.log.Warn("cannot notify systemd", zap.Error(err))
		}
	}
	notify(systemd.SdNotifyReady)
	defer notify(systemd.SdNotifyStopping)
	limit, _ := systemd.SdWatchdogEnabled(false)
	if limit <= 0 {
		<-ctx.Done()
		return
	}
	every(ctx, limit/3, func() {
		// A loop that is stuck never returns from this.
		if d.driver.Ping() == nil {
			notify(systemd.SdNotifyWatchdog)
		}
	})
}
