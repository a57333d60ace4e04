package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

// A segment is a bridge in a namespace of its own, with a namespace for each host.
type segment struct {
	*group
	bridge string
}

// ownMounts gives the test's goroutine, and the programs that it starts, mounts
// that nobody else sees. They end with its thread. One is an empty /run, where
// ip keeps the names of network namespaces and mount keeps its notes.
func ownMounts(t *testing.T) {
	t.Helper()
	runtime.LockOSThread()
	need(t, "root, for a mount namespace", syscall.Unshare(syscall.CLONE_NEWNS))
	must(t, syscall.Mount("", "/", "", syscall.MS_REC|syscall.MS_PRIVATE, ""))
	must(t, syscall.Mount("tmpfs", "/run", "tmpfs", 0, ""))
}

func needPrograms(t *testing.T, names ...string) {
	t.Helper()
	for _, name := range names {
		_, err := exec.LookPath(name)
		need(t, "the program "+name, err)
	}
}

func newSegment(t *testing.T, settings ...string) *segment {
	s := &segment{group: newGroup(t, settings...)}
	needPrograms(t, "ip", "nft")
	ownMounts(t)
	s.bridge = s.newNamespace("bridge")
	s.run(s.bridge, "ip link add br0 up type bridge")
	return s
}

func (s *segment) newNamespace(role string) string {
	name := fmt.Sprintf("swapcast-%d-%d-%s", os.Getpid(), s.port, role)
	need(s.t, "a network namespace", runTool("ip", "netns", "add", name))
	s.t.Cleanup(func() { _ = exec.Command("ip", "netns", "delete", name).Run() })
	return name
}

// run runs a command in a namespace. Spaces separate its arguments.
func (s *segment) run(namespace, format string, args ...any) {
	s.t.Helper()
	argv := append([]string{"netns", "exec", namespace}, strings.Fields(fmt.Sprintf(format, args...))...)
	must(s.t, runTool("ip", argv...))
}

// host prepares a node that has no interface yet.
func (s *segment) host() *node {
	n := s.prepare()
	n.namespace = s.newNamespace(n.name)
	return n
}

// plug joins a host to the bridge, with the given last byte in its address.
func (s *segment) plug(n *node, address int) {
	s.run(s.bridge, "ip link add %s up master br0 type veth peer name eth0 netns %s", n.name, n.namespace)
	s.run(n.namespace, "ip address add 10.77.0.%d/24 broadcast + dev eth0", address)
	s.run(n.namespace, "ip link set eth0 up")
}

// lose makes a host drop some of the datagrams that reach it.
func (s *segment) lose(n *node, percent int) {
	// Without this, a batch of datagrams would be one packet, and lost as one.
	s.run(s.bridge, "ip link set %s gso_max_segs 1", n.name)
	s.run(n.namespace, "nft add table inet air")
	s.run(n.namespace, "nft add chain inet air in { type filter hook input priority 0 ; }")
	s.run(n.namespace, "nft add rule inet air in meta l4proto udp numgen random mod 100 < %d drop", percent)
}

// lossyHosts returns running nodes, each of which loses some datagrams.
func (s *segment) lossyHosts(count, percent int) (nodes []*node) {
	for i := range count {
		n := s.host()
		s.plug(n, i+1)
		s.lose(n, percent)
		n.start()
		nodes = append(nodes, n)
	}
	return nodes
}

// pluggedHosts returns nodes that are on the bridge, but not yet started.
func (s *segment) pluggedHosts(count int) (nodes []*node) {
	for i := range count {
		nodes = append(nodes, s.host())
		s.plug(nodes[i], i+1)
	}
	return nodes
}

// output returns what a command prints on a host.
func (s *segment) output(n *node, argv ...string) string {
	s.t.Helper()
	out, err := exec.Command("ip", append([]string{"netns", "exec", n.namespace}, argv...)...).Output()
	must(s.t, err)
	return string(out)
}
