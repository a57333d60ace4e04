// Package daemon is peerd without its command line. It starts a node on a store,
// and joins it to the control socket, the metrics and systemd.
package daemon

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime/debug"

	"go.uber.org/zap"

	"swapcast/internal/api"
	"swapcast/internal/api/metrics"
	"swapcast/internal/cli/version"
	"swapcast/internal/config"
	"swapcast/internal/node"
	"swapcast/store"
	"swapcast/wire"
)

// Run runs a daemon until ctx ends, and then stops it cleanly.
func Run(ctx context.Context, c config.Config, log *zap.Logger) (err error) {
	key, err := readKey(c.KeyFile, log)
	if err != nil {
		return err
	}

	// The store and the socket each admit one daemon. Both are taken before the
	// node starts, so that a second daemon neither writes nor sends anything.
	s, err := store.Open(c.Dir, store.Options{Cap: c.StoreLimit})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	socket, err := api.Listen(c.Socket, access(c.Socket))
	if err != nil {
		return err
	}
	defer socket.Close()

	n, err := node.Start(ctx, node.Options{Config: c, Key: key, Store: s, Version: version.String(), Log: log})
	if err != nil {
		return err
	}
	defer n.Close()

	if c.Metrics != "" {
		stopMetrics, err := metrics.Serve(c.Metrics, n.Status)
		if err != nil {
			return err
		}
		defer stopMetrics()
		log.Info("serving metrics", zap.String("url", "http://"+c.Metrics+"/metrics"))
	}
	stopNotifying := notifySystemd(ctx, n.Ping, log)
	defer stopNotifying()
	log.Info("ready", zap.String("name", c.Name), zap.String("socket", c.Socket), zap.Stringer("group", key))
	return api.Serve(ctx, socket, n)
}

// readKey returns the group's key, which is zero if there is no key file.
func readKey(file string, log *zap.Logger) (wire.Key, error) {
	passphrase, warning, err := config.ReadKey(file)
	if warning != "" {
		log.Warn("the key is exposed", zap.String("why", warning))
	}
	if passphrase == "" {
		return wire.Key{}, err
	}
	// Stretching the passphrase takes more memory than an idle daemon ever needs.
	defer debug.FreeOSMemory()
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
