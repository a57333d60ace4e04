package config

import (
	"cmp"
	"os"
	"os/user"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

const (
	folderName = "swapcast"
	fileName   = "peerd.toml"
	socketName = "peerd.sock"
)

// places is where a daemon keeps things unless it is told otherwise. A place is
// "" if the host gives no way to find it.
type places struct{ file, dir, socket string }

// host is what the usual places depend on. It is a value so that the tests can
// cover every system on one.
type host struct {
	os     string
	home   string
	uid    int
	getenv func(string) string
}

func thisHost() host { return host{runtime.GOOS, homeDir(), os.Getuid(), os.Getenv} }

func ownPlaces() places { return thisHost().daemon(isService()) }

// Sockets returns the paths at which peerctl looks for a daemon: the user's own
// first, the system's last.
func Sockets() []string { return thisHost().sockets() }

func (h host) sockets() []string {
	own := h.user()
	// Outside a login session, as under cron, a daemon has no runtime folder, and
	// peerctl is not told where the session's is.
	var session string
	if h.os == "linux" && h.getenv("XDG_RUNTIME_DIR") == "" {
		session = under("/run/user", strconv.Itoa(h.uid), folderName, socketName)
	}
	all := []string{own.socket, under(own.dir, socketName), session, h.system().socket}
	return slices.Compact(slices.DeleteFunc(all, func(p string) bool { return p == "" }))
}

// daemon returns a daemon's places. It prefers the folders that systemd made for
// the unit.
func (h host) daemon(service bool) places {
	p := h.user()
	if service {
		p = h.system()
	}
	first := func(variable string) string {
		folder, _, _ := strings.Cut(h.getenv(variable), ":")
		return folder
	}
	p.dir = cmp.Or(first("STATE_DIRECTORY"), p.dir)
	p.socket = cmp.Or(under(first("RUNTIME_DIRECTORY"), socketName), p.socket)
	return p
}

func (h host) user() places {
	var settings, state, running string
	switch h.os {
	case "windows":
		settings = h.getenv("AppData")
		state = h.getenv("LocalAppData")
	case "darwin":
		state = under(h.home, "Library", "Application Support")
		settings = state
	default:
		settings = cmp.Or(h.getenv("XDG_CONFIG_HOME"), under(h.home, ".config"))
		state = cmp.Or(h.getenv("XDG_STATE_HOME"), under(h.home, ".local", "state"))
		running = h.getenv("XDG_RUNTIME_DIR")
	}
	return places{
		file:   under(settings, folderName, fileName),
		dir:    under(state, folderName),
		socket: under(cmp.Or(running, state), folderName, socketName),
	}
}

func (h host) system() places {
	switch h.os {
	case "windows":
		return places{}
	case "darwin":
		return places{"/etc/swapcast/peerd.toml", "/Library/Application Support/swapcast", "/var/run/swapcast/peerd.sock"}
	}
	return places{"/etc/swapcast/peerd.toml", "/var/lib/swapcast", "/run/swapcast/peerd.sock"}
}

// under is filepath.Join, except that nothing lies under an unknown folder.
func under(folder string, names ...string) string {
	if folder == "" {
		return ""
	}
	return filepath.Join(folder, filepath.Join(names...))
}

func homeDir() string {
	if home, err := os.UserHomeDir(); err == nil {
		return home
	}
	if u, err := user.Current(); err == nil {
		return u.HomeDir
	}
	return ""
}
