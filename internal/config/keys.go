package config

import (
	"errors"
	"math"
	"net"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"swapcast/internal/config/setting"
	"swapcast/wire"
)

// keys returns the keys that set c. Relative paths are taken from folder, or
// left relative if that is "".
func (c *Config) keys(folder string) setting.Keys {
	tidyPath := func(p string) (string, error) { return resolve(folder, p) }
	return slices.Concat(setting.Keys{
		setting.Name("name", &c.Name, wire.MaxName),
		setting.String("dir", &c.Dir, tidyPath),
		setting.String("socket", &c.Socket, tidyPath),
		setting.String("interface", &c.Interface, tidyInterface),
		setting.Int("port", &c.Port, 1, math.MaxUint16),
		setting.New("peers", &c.Peers, parsePeers, spellPeers),
	}, c.Keys(), setting.Keys{
		setting.Rate("rate", &c.Rate),
		setting.Choice("delivery", &c.Delivery, DeliverAuto, DeliverBroadcast),
		setting.String("key_file", &c.KeyFile, tidyPath),
		setting.String("inbox", &c.Inbox, tidyPath),
		setting.List("follow", &c.Follow, checkPattern),
		setting.String("metrics", &c.Metrics, tidyAddress),
		setting.Size("store_limit", &c.StoreLimit),
		setting.Bool("in_place", &c.InPlace),
		setting.Choice("log_level", &c.LogLevel, "debug", "info", "warn", "error"),
		setting.Choice("log_format", &c.LogFormat, "text", "json"),
	})
}

func tidyInterface(name string) (string, error) {
	if strings.EqualFold(name, "auto") {
		return "", nil
	}
	return name, nil
}

// resolve expands a leading ~, which no shell does in a file or after KEY=.
func resolve(folder, p string) (string, error) {
	switch {
	case p == "":
		return "", nil
	case p[0] == '~' && (len(p) == 1 || os.IsPathSeparator(p[1])):
		home := homeDir()
		if home == "" {
			return "", errors.New("this user has no home folder for ~ to stand for; write the path in full")
		}
		return filepath.Join(home, p[1:]), nil
	case filepath.IsAbs(p):
		return filepath.Clean(p), nil
	}
	return filepath.Join(folder, p), nil
}

func checkPattern(pattern string) error {
	if _, err := path.Match(pattern, ""); err != nil || strings.Contains(pattern, "/") {
		return setting.Refuse(pattern, `a pattern for a share's name, such as "*.iso", with its brackets closed and no "/"`)
	}
	return nil
}

// tidyAddress takes a port on its own to be on loopback, so that nothing is
// served to the network unless that is asked for.
func tidyAddress(address string) (string, error) {
	if address == "" || strings.EqualFold(address, "none") {
		return "", nil
	}
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		host = "127.0.0.1"
		port = address
	}
	n, err := strconv.ParseUint(port, 10, 16)
	if err != nil || strings.ContainsAny(host, "/ ") {
		return "", setting.Refuse(address, `a host and a port, such as "127.0.0.1:9373"`)
	}
	return net.JoinHostPort(host, strconv.FormatUint(n, 10)), nil
}
