// Package daemon is peerd without its command line. It joins the store, the
// driver of the engine, the streams and the inbox, and answers the control socket.
package daemon

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime/debug"
	"sync"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/api"
	"swapcast/internal/api/metrics"
	"swapcast/internal/config"
	"swapcast/internal/engine"
	"swapcast/internal/node/driver"
	"swapcast/internal/node/inbox"
	"swapcast/internal/node/library"
	"swapcast/internal/node/live"
	"swapcast/internal/node/wakeup"
	"swapcast/store"
	"swapcast/wire"
)

// ledgerFile is the inbox's memory, beside the store.
const ledgerFile = "inbox.json"

// A daemon is one node. It implements [api.Backend].
type daemon struct {
	config  config.Config
	log     *zap.Logger
	started time.Time

	store   *store.Store
	driver  *driver.Driver
	library *library.Library
	streams *live.Streams
	inbox   *inbox.Inbox // nil unless something is followed

	listed  wakeup.Signal // what is on offer, here or at a peer, may have changed
	heard   announcements
	renewed chan struct{}
}

// Run runs a daemon until ctx ends, and then stops it cleanly.
func Run(ctx context.Context, c config.Config, log *zap.Logger) (err error) {
	d := &daemon{config: c, log: log, started: time.Now()}
	d.heard.outdated = make(chan struct{}, 1)
	d.renewed = make(chan struct{}, 1)
	key, err := d.readKey()
	if err != nil {
		return err
	}
	if d.store, err = store.Open(c.Dir, store.Options{Cap: c.StoreLimit}); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, d.store.Close()) }()
	socket, err := api.Listen(c.Socket, access(c.Socket))
	if err != nil {
		return err
	}
	defer socket.Close()
	if err := d.joinGroup(key); err != nil {
		return err
	}
	if d.driver, err = driver.New(d.driverConfig(key), host{d}); err != nil {
		return err
	}
	d.library = library.New(d.store, c.Dir, d.driver, &d.listed, log)
	d.streams = live.New(d.driver, &d.listed, log)

	// The engine is the last to stop, since everything else calls it.
	defer start(context.WithoutCancel(ctx), d.driver.Run)()
	if err := cmp.Or(d.library.Start(), d.openInbox()); err != nil {
		return err
	}
	if c.Metrics != "" {
		stop, err := metrics.Serve(c.Metrics, d.Status)
		if err != nil {
			return err
		}
		defer stop()
		log.Info("serving metrics", zap.String("url", "http://"+c.Metrics+"/metrics"))
	}
	tasks := []func(context.Context){d.library.Run, d.followAnnouncements, d.sweepStreams, d.restoreShares, d.notifySystemd}
	if d.inbox != nil {
		tasks = append(tasks, d.inbox.Run)
	}
	defer start(ctx, tasks...)()
	log.Info("ready", zap.String("name", c.Name), zap.String("socket", c.Socket), zap.Stringer("group", key))
	return api.Serve(ctx, socket, d)
}

// start gives each task a goroutine. stop ends them, and waits until they have.
func start(ctx context.Context, tasks ...func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	for _, task := range tasks {
		running.Go(func() { task(ctx) })
	}
	return func() {
		cancel()
		running.Wait()
	}
}

// every calls f at an interval until ctx ends.
func every(ctx context.Context, interval time.Duration, f func()) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			f()
		case <-ctx.Done():
			return
		}
	}
}

func (d *daemon) sweepStreams(ctx context.Context) {
	every(ctx, live.SweepInterval, func() {
		published := map[wire.ShareID]bool{}
		for _, o := range d.heard.get() {
			if o.Listing.Kind == wire.Stream && o.Listing.Name != "" {
				published[o.Listing.ID] = true
			}
		}
		d.streams.Sweep(published)
	})
}

// restoreShares tells each new engine of every share.
func (d *daemon) restoreShares(ctx context.Context) {
	for {
		select {
		case <-d.renewed:
			d.library.Restore()
			d.streams.Restore()
			d.heard.outdate()
		case <-ctx.Done():
			return
		}
	}
}

func (d *daemon) readKey() (wire.Key, error) {
	passphrase, warning, err := config.ReadKey(d.config.KeyFile)
	if warning != "" {
		d.log.Warn("the key is exposed", zap.String("why", warning))
	}
	if passphrase == "" {
		return wire.Key{}, err
	}
	defer debug.FreeOSMemory() // stretching takes more than an idle daemon ever needs
	return wire.NewKey(passphrase), nil
}

// access opens the socket to the daemon's group only in a folder that systemd
// manages. A user's own group may well have other members.
func access(socket string) api.Access {
	if filepath.Dir(socket) == os.Getenv("RUNTIME_DIRECTORY") {
		return api.Group
	}
	return api.Owner
}

func (d *daemon) driverConfig(key wire.Key) driver.Config {
	c := d.config
	return driver.Config{
		Key: key, Interface: c.Interface, Port: c.Port, Log: d.log,
		Engine: engine.Config{
			Name: c.Name, Strategy: c.Strategy, Coding: engine.Coding(c.Coding), Barter: c.Barter, Rate: c.Rate,
			BroadcastOnly: c.Delivery == config.DeliverBroadcast, Trace: d.log.Core().Enabled(zap.DebugLevel),
		},
	}
}

func (d *daemon) openInbox() (err error) {
	if c := d.config; len(c.Follow) > 0 {
		d.inbox, err = inbox.Open(inbox.Config{
			Folder: c.Inbox, Ledger: filepath.Join(c.Dir, ledgerFile), Follows: c.Follows,
			Shares: d.library, Offers: d.obtainable, Log: d.log,
		})
	}
	return err
}
