// Package config gathers the daemon's settings from its defaults, a TOML file
// and the command line, and knows where its files usually are.
package config

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"
	"golang.org/x/text/unicode/norm"

	"swapcast/internal/config/setting"
)

// DefaultPort is the UDP port on which a group meets unless told otherwise.
const DefaultPort = 7373

// Config is a complete and valid set of settings.
type Config struct {
	// Name is what peers see this node as.
	Name string
	// Dir is the folder of the store.
	Dir string
	// Socket is the path of the control socket.
	Socket string
	// Interface is the name or an address of the one network interface to use. If it is
	// empty, each LAN's is used.
	Interface string
	Port      int
	// Peers are greeted directly.
	Peers []Peer
	Play
	// Rate is a ceiling in bit/s, or 0 for none.
	Rate     float64
	Delivery Delivery
	// KeyFile is the path for [ReadKey]. It is empty in an open group.
	KeyFile string
	// Inbox is the folder that receives the shares whose names match Follow.
	Inbox string
	// Follow holds the patterns that [Config.Follows] matches.
	Follow []string
	// Metrics is the host:port at which metrics are served, or empty for none.
	Metrics string
	// StoreLimit is in bytes, or 0 for none.
	StoreLimit int64
	// InPlace has shares served from the inbox and from the users' own files where they can be.
	InPlace bool
	// LogLevel is "debug", "info", "warn" or "error".
	LogLevel string
	// LogFormat is "text" or "json".
	LogFormat string
}

// Delivery says how data may travel.
type Delivery string

const (
	// DeliverAuto lets the node choose between broadcast and unicast.
	DeliverAuto Delivery = "auto"
	// DeliverBroadcast never sends data by unicast.
	DeliverBroadcast Delivery = "broadcast"
)

// Default returns the settings of a daemon that is given none.
func Default() Config {
	here := ownPlaces()
	return Config{
		Name: hostName(), Dir: here.dir, Socket: here.socket, Port: DefaultPort,
		Play: DefaultPlay(), Delivery: DeliverAuto, LogLevel: "info", LogFormat: "text",
	}
}

func hostName() string {
	host, _ := os.Hostname()
	host, _, _ = strings.Cut(host, ".")
	return cmp.Or(strings.ToValidUTF8(host, ""), "peer")
}

// TOML returns every setting in its canonical spelling. Read as a file, that
// gives the same Config, as long as its paths are absolute.
func (c Config) TOML() string { return c.keys("").TOML() }

// Follows reports whether a share of that name belongs in the inbox.
func (c Config) Follows(name string) bool {
	return slices.ContainsFunc(c.Follow, func(pattern string) bool {
		// macOS stores accents apart from their letters, and keyboards do not.
		ok, _ := path.Match(norm.NFC.String(pattern), norm.NFC.String(name))
		return ok
	})
}

// Flags is the part of the daemon's command line that gives settings.
type Flags struct {
	// File is the settings file. If it is empty, the usual one is read, if that
	// exists.
	File string
	// Set holds assignments of the form KEY=VALUE, which are applied last.
	Set []string

	named *pflag.FlagSet
}

// flagKeys are the keys that have a flag of their own.
var flagKeys = []struct{ name, usage string }{
	{"dir", "keep the store in `DIR`"},
	{"socket", "listen for peerctl at `PATH`"},
	{"interface", "use only the network interface with this `NAME` or address (default: each LAN's)"},
	{"port", fmt.Sprintf("meet the group on UDP port `N` (default %d)", DefaultPort)},
	{"name", "show `NAME` to peers (default: the host's)"},
}

// Register defines --config, --dir, --socket, --interface, --port, --name and --set.
func (f *Flags) Register(set *pflag.FlagSet) {
	f.named = set
	set.StringVar(&f.File, "config", "", "read settings from `FILE`")
	for _, key := range flagKeys {
		set.String(key.name, "", key.usage)
	}
	set.StringArrayVar(&f.Set, "set", nil, "override any setting with `KEY=VALUE`; may be repeated")
}

// Load starts from Default and applies the file, then the named flags, then Set.
func (f *Flags) Load() (Config, error) {
	c := Default()
	file := f.File
	if file == "" {
		file = ownPlaces().file
	}
	err := c.readFile(file)
	// The usual file may be missing, but one that the user named may not.
	excused := f.File == "" && errors.Is(err, fs.ErrNotExist)
	if err != nil && !excused {
		return Config{}, fmt.Errorf("%s: %w", file, err)
	}
	keys := c.keys("")
	for _, key := range flagKeys {
		if f.named == nil || !f.named.Changed(key.name) {
			continue
		}
		if err := keys.Set(key.name, setting.Typed(f.named.Lookup(key.name).Value.String())); err != nil {
			return Config{}, fmt.Errorf("--%w", err)
		}
	}
	for _, assignment := range f.Set {
		if err := keys.Assign(assignment); err != nil {
			return Config{}, fmt.Errorf("--set: %w", err)
		}
	}
	if err := c.check(); err != nil {
		return Config{}, err
	}
	return c, nil
}

func (c *Config) readFile(file string) error {
	text, err := setting.ReadFile(file)
	if err != nil {
		return err
	}
	table, err := setting.Parse(text)
	if err != nil {
		return err
	}
	folder, err := filepath.Abs(filepath.Dir(file))
	if err != nil {
		return err
	}
	return c.keys(folder).Apply(table)
}

// check covers what no single key can.
func (c *Config) check() error {
	switch {
	case c.Dir == "":
		return errors.New("dir: the store has no folder; give one with --dir")
	case c.Socket == "":
		return errors.New("socket: peerctl has no way in; give a path with --socket")
	case len(c.Follow) > 0 && c.KeyFile == "":
		return errors.New("follow needs key_file, or any stranger could fill the disk; " +
			"set key_file to a file with the group's passphrase")
	case len(c.Follow) > 0 && c.Inbox == "":
		return errors.New("follow needs inbox; set it to the folder that is to receive the shares")
	}
	return nil
}
