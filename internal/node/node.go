// Package node is one member of a group: its shares, its wishes, its streams
// and its inbox. [Node] is the only way to any of them, and to the engine.
//
// The work is done in the packages below this one:
//
//	library  files and folders, in the store
//	live     streams
//	inbox    unattended fetching, through the library
//	catalog  what is on offer, here and at the peers
//	driver   an engine on each link
//
// The library and the streams know the pool of drivers only as a small interface,
// and the pool knows them only as its host.
package node

import (
	"context"
	"path/filepath"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"swapcast/internal/config"
	"swapcast/internal/engine"
	"swapcast/internal/node/catalog"
	"swapcast/internal/node/compression"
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

// Options are what a node is made of.
type Options struct {
	Config  config.Config
	Key     wire.Key     // It is zero for the open group.
	Store   *store.Store // It is open in Config.Dir, and the caller closes it after the node.
	Version string       // Status reports it.
	Log     *zap.Logger
}

// A Node is safe for concurrent use. A method that takes a context and has to
// wait returns soon after the context ends.
//
// The text of an error is meant for the user, and names the cause and the fix in
// one line. A caller can act on those that match [ErrNotFound], [ErrNoSpace],
// [ErrLagged], [ErrNotInPlace] or [ErrStopping].
type Node struct {
	config  config.Config
	version string
	log     *zap.Logger
	started time.Time

	store   *store.Store
	pool    *driver.Pool
	library *library.Library
	streams *live.Streams

	heard  atomic.Pointer[[]catalog.Offer] // The peers offer these. Nobody changes the slice.
	listed wakeup.Signal                   // What is on offer, here or at a peer, may have changed.

	heardOutdated wakeup.Flag // The peers' catalogs are no longer what heard says.
	renewed       wakeup.Flag // A new engine has yet to be told of the shares.

	stopTasks func()
}

// Start joins the group. The node's own work, such as the inbox's, ends with ctx.
// Its engines run until [Node.Close], so that calls under way can finish.
func Start(ctx context.Context, o Options) (*Node, error) {
	n := &Node{
		config:        o.Config,
		version:       o.Version,
		log:           o.Log,
		started:       time.Now(),
		store:         o.Store,
		heardOutdated: wakeup.NewFlag(),
		renewed:       wakeup.NewFlag(),
	}
	n.heard.Store(new([]catalog.Offer))
	if err := n.joinGroup(o.Key); err != nil {
		return nil, err
	}
	pool, err := driver.Start(n.driverConfig(o.Key), host{n})
	if err != nil {
		return nil, err
	}
	n.pool = pool
	n.library = library.New(n.store, n.config.Dir, pool, &n.listed, n.log)
	n.streams = live.New(pool, &n.listed, n.log)

	if err := n.startTasks(ctx); err != nil {
		n.pool.Close()
		return nil, err
	}
	return n, nil
}

// Close says goodbye to the group, and returns once the node's goroutines have ended.
func (n *Node) Close() {
	n.stopTasks()
	// The engines are the last to stop, since everything else calls them.
	n.pool.Close()
}

// Ping returns once each network loop has had a turn, and so never if one is stuck.
func (n *Node) Ping() error { return n.pool.Ping() }

func (n *Node) driverConfig(key wire.Key) driver.Config {
	c := n.config
	var publicName string
	if c.KeyFile == "" {
		publicName = c.Name
	}
	return driver.Config{
		PublicName: publicName,
		Key:        key,
		Interface:  c.Interface,
		Port:       c.Port,
		Peers:      c.Peers,
		Log:        n.log,
		Engine: engine.Config{
			Name:          c.Name,
			Strategy:      c.Strategy,
			Coding:        engine.Coding(c.Coding),
			Barter:        c.Barter,
			Rate:          c.Rate,
			CompressTime:  compression.Speed(),
			BroadcastOnly: c.Delivery == config.DeliverBroadcast,
			Trace:         n.log.Core().Enabled(zap.DebugLevel),
		},
	}
}

// startTasks tells the engine of the stored shares, and starts the node's own work.
func (n *Node) startTasks(ctx context.Context) error {
	if err := n.library.Start(); err != nil {
		return err
	}
	tasks := []func(context.Context){n.library.Run, n.followAnnouncements, n.sweepStreams, n.restoreShares}
	if len(n.config.Follow) > 0 {
		in, err := inbox.Open(inbox.Config{
			Folder:  n.config.Inbox,
			Ledger:  filepath.Join(n.config.Dir, ledgerFile),
			Follows: n.config.Follows,
			InPlace: n.config.InPlace,
			Shares:  n.library,
			Offers:  n.obtainable,
			Log:     n.log,
		})
		if err != nil {
			return err
		}
		tasks = append(tasks, in.Run)
	}
	n.stopTasks = wakeup.Spawn(ctx, tasks...)
	return nil
}

// sleep waits for d, or fails if ctx ends first.
func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
