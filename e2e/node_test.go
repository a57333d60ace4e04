//go:build unix

package e2e

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"swapcast/internal/api"
)

// A group is daemons that share a port.
type group struct {
	t        *testing.T
	port     int
	settings []string
	nodes    int
}

// newGroup makes the test parallel, and gives it a port of its own.
func newGroup(t *testing.T, settings ...string) *group {
	t.Parallel()
	return &group{t: t, port: freePort(t), settings: settings}
}

// Daemons also take the ports just above the group's, so groups get blocks of
// them, below the range that systems hand out by themselves.
const firstPort, portBlock, portBlocks = 20_000, 16, 700

var (
	firstBlock = rand.IntN(portBlocks)
	usedBlocks atomic.Int32
)

func freePort(t *testing.T) int {
	for range portBlocks {
		port := firstPort + (firstBlock+int(usedBlocks.Add(1)))%portBlocks*portBlock
		if conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port}); err == nil {
			must(t, conn.Close())
			return port
		}
	}
	t.Fatal("no port is free")
	return 0
}

// A node is one daemon and its user's folder.
type node struct {
	*group
	programs  programs
	name, dir string
	namespace string   // "" is the host's, where only loopback is used
	extra     []string // These settings override the group's.
	env       []string // These variables are added to the daemon's environment.
	daemon    *process
	client    *api.Client
}

// add starts a daemon on loopback.
func (g *group) add(settings ...string) *node {
	n := g.prepare(settings...)
	n.start()
	return n
}

func (g *group) addMany(count int) (nodes []*node) {
	for range count {
		nodes = append(nodes, g.add())
	}
	return nodes
}

func (g *group) prepare(settings ...string) *node {
	n := &node{group: g, programs: current, name: fmt.Sprint("h", g.nodes), dir: g.t.TempDir(), extra: settings}
	g.nodes++
	n.client = api.NewClient(n.path("peerd.sock"))
	g.t.Cleanup(n.client.Close)
	return n
}

func (n *node) path(names ...string) string { return filepath.Join(n.dir, filepath.Join(names...)) }

// peerd runs a daemon with the node's flags, which later ones override. They name
// every path, so that no default leads to the machine's own settings, store or socket.
func (n *node) peerd(flags ...string) *process {
	args := []string{
		"--config", os.DevNull, "--dir", "state", "--socket", "peerd.sock",
		"--name", n.name, "--port", strconv.Itoa(n.port),
	}
	if n.namespace == "" {
		args = append(args, "--interface", "lo")
	}
	for _, s := range slices.Concat(n.settings, n.extra) {
		args = append(args, "--set", s)
	}
	cmd := command(n.dir, n.namespace, n.programs.peerd, append(args, flags...)...)
	cmd.Env = append(cmd.Env, n.env...)
	return spawn(n.t, cmd)
}

func (n *node) start() {
	n.t.Helper()
	n.daemon = n.peerd()
	eventually(n.t, n.name+" to answer", func() bool {
		select {
		case <-n.daemon.exited:
			n.t.Fatalf("%s has exited", n.name)
		default:
		}
		_, err := n.client.Status(n.t.Context())
		return err == nil
	})
}

func (n *node) stop() {
	n.t.Helper()
	must(n.t, n.daemon.cmd.Process.Signal(syscall.SIGTERM))
	n.daemon.succeeds()
}

// ctlCommand prepares a peerctl that talks to the node's daemon.
func (n *node) ctlCommand(args ...string) *exec.Cmd {
	args = append([]string{"--socket", "peerd.sock"}, args...)
	return command(n.dir, "", n.programs.peerctl, args...)
}

// ctl starts a peerctl that talks to the node's daemon.
func (n *node) ctl(args ...string) *process {
	return spawn(n.t, n.ctlCommand(args...))
}

// get fetches into the folder "got".
func (n *node) get(refs ...string) *process {
	return n.ctl(append([]string{"get", "--output", "got"}, refs...)...)
}

// share writes a file or folder under "have", shares it, and returns its ID.
func (n *node) share(name string, c content) string {
	n.t.Helper()
	must(n.t, os.RemoveAll(n.path("have", name)))
	c.write(n.t, n.path("have", name))
	return strings.Fields(n.ctl("share", filepath.Join("have", name)).succeeds())[0]
}

// received fails the test unless name is under "got" with exactly that content.
func (n *node) received(name string, want content) {
	n.t.Helper()
	if !want.isAt(n.path("got", name)) {
		n.t.Errorf("%s did not get %s intact", n.name, name)
	}
}

func (n *node) status() api.Status {
	n.t.Helper()
	s, err := n.client.Status(n.t.Context())
	must(n.t, err)
	return s
}

// progress returns the zero Share if the node has none of that ID.
func (n *node) progress(id string) api.Share {
	for _, s := range n.status().Shares {
		if s.ID.String() == id {
			return s
		}
	}
	return api.Share{}
}

func (n *node) awaitBytes(id string, have int64) {
	n.t.Helper()
	eventually(n.t, fmt.Sprintf("%s to have %d bytes", n.name, have), func() bool { return n.progress(id).Have >= have })
}

func (n *node) awaitReason(id, words string) {
	n.t.Helper()
	eventually(n.t, fmt.Sprintf("%s to say %q", n.name, words), func() bool { return strings.Contains(n.progress(id).Reason, words) })
}

func (n *node) awaitOffers(count int) {
	n.t.Helper()
	eventually(n.t, fmt.Sprintf("%s to list %d offers", n.name, count), func() bool {
		catalog, err := n.client.Offers(n.t.Context(), "")
		return err == nil && len(catalog.Offers) == count
	})
}

// meet waits until each node hears all the others.
func meet(nodes ...*node) {
	for _, n := range nodes {
		eventually(n.t, n.name+" to hear its peers", func() bool { return len(n.status().Peers) >= len(nodes)-1 })
	}
}

func sentBytes(nodes ...*node) (sum uint64) {
	for _, n := range nodes {
		sum += n.status().SentBytes
	}
	return sum
}

// keyFile returns the setting for a passphrase.
func keyFile(t *testing.T, passphrase string) string {
	path := filepath.Join(t.TempDir(), "key")
	must(t, os.WriteFile(path, []byte(passphrase+"\n"), 0o600))
	return "key_file=" + path
}

// kill ends the node's daemon without warning.
func (n *node) kill() { n.daemon.kill() }
