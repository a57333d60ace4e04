//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"swapcast/internal/api"
)

// A node is one daemon and its user's folder.
type node struct {
	*group
	programs  programs
	name, dir string
	namespace string              // Without one, the daemon uses only the machine's loopback.
	extra     []string            // These settings override the group's.
	env       []string            // These variables are added to the daemon's environment.
	user      *syscall.Credential // The daemon runs as this user, if it is set.
	daemon    *process
	client    *api.Client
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
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: n.user}
	return spawn(n.t, cmd)
}

// start runs the daemon, and waits until it answers.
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

// stop asks the daemon to end, and waits until it has.
func (n *node) stop() {
	n.t.Helper()
	n.daemon.signal(syscall.SIGTERM)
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

// report decodes what a command prints with --json.
func (n *node) report(command string, into any) {
	n.t.Helper()
	out := n.ctl(command, "--json").succeeds()
	must(n.t, json.Unmarshal([]byte(out), into))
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
	eventually(n.t, fmt.Sprintf("%s to have %d bytes", n.name, have), func() bool {
		return n.progress(id).Have >= have
	})
}

func (n *node) awaitReason(id, words string) {
	n.t.Helper()
	eventually(n.t, fmt.Sprintf("%s to say %q", n.name, words), func() bool {
		return strings.Contains(n.progress(id).Reason, words)
	})
}

func (n *node) awaitOffers(count int) {
	n.t.Helper()
	eventually(n.t, fmt.Sprintf("%s to list %d offers", n.name, count), func() bool {
		catalog, err := n.client.Offers(n.t.Context(), "")
		return err == nil && len(catalog.Offers) == count
	})
}

// kill ends the node's daemon without warning.
func (n *node) kill() { n.daemon.kill() }

func (n *node) awaitNoPeers() {
	n.t.Helper()
	eventually(n.t, n.name+" to forget its peers", func() bool { return len(n.status().Peers) == 0 })
}

func (n *node) awaitDelivery(name string, want content) {
	n.t.Helper()
	eventually(n.t, name+" in the inbox", func() bool { return want.isAt(n.path("inbox", name)) })
}

func (n *node) offered() (names []string) {
	n.t.Helper()
	catalog, err := n.client.Offers(n.t.Context(), "")
	must(n.t, err)
	for _, o := range catalog.Offers {
		names = append(names, string(o.Name))
	}
	return names
}

// scrape returns the metrics of a node that serves them on its group's port.
func (n *node) scrape() string {
	n.t.Helper()
	answer, err := http.Get(fmt.Sprintf("http://127.0.0.1:%d/metrics", n.port))
	must(n.t, err)
	defer answer.Body.Close()
	series, err := io.ReadAll(answer.Body)
	must(n.t, err)
	return string(series)
}
