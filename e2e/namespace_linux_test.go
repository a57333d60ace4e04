package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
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
	need(s.t, "a network namespace", exec.Command("ip", "netns", "add", name).Run())
	s.t.Cleanup(func() { _ = exec.Command("ip", "netns", "delete", name).Run() })
	return name
}

func (s *segment) run(namespace, format string, args ...any) {
	s.t.Helper()
	argv := append([]string{"netns", "exec", namespace}, strings.Fields(fmt.Sprintf(format, args...))...)
	if out, err := exec.Command("ip", argv...).CombinedOutput(); err != nil {
		s.t.Fatalf("%v: %s", argv, out)
	}
}

// host prepares a node that has no interface yet.
func (s *segment) host() *node {
	n := s.prepare()
	n.namespace = s.newNamespace(n.name)
	return n
}

func (s *segment) plug(n *node, address int) {
	s.run(s.bridge, "ip link add %s up master br0 type veth peer name eth0 netns %s", n.name, n.namespace)
	s.run(n.namespace, "ip address add 10.77.0.%d/24 broadcast + dev eth0", address)
	s.run(n.namespace, "ip link set eth0 up")
}

// lose makes a host drop some of the datagrams that reach it.
func (s *segment) lose(n *node, percent int) {
	s.run(s.bridge, "ip link set %s gso_max_segs 1", n.name) // or a whole batch would be one packet
	s.run(n.namespace, "nft add table ip air")
	s.run(n.namespace, "nft add chain ip air in { type filter hook input priority 0 ; }")
	s.run(n.namespace, "nft add rule ip air in meta l4proto udp numgen random mod 100 < %d drop", percent)
}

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

func TestSwapOnALossySegment(t *testing.T) {
	nodes := newSegment(t, onAir...).lossyHosts(4, 15)
	swap(nodes, 2, 2*mib)
	if status := nodes[0].status(); status.Interface != "eth0" || status.Peers[0].Address != "10.77.0.2" {
		t.Errorf("got %+v", status)
	}
}

func TestStreamLosesNoByteOnALossySegment(t *testing.T) {
	s := newSegment(t, onAir...)
	nodes := s.lossyHosts(5, 10)
	meet(nodes...)
	var listeners []*process
	for _, n := range nodes[1:] {
		listeners = append(listeners, n.awaitStream("talk"))
	}
	talk := noise(500_000)
	_, w := nodes[0].publish("talk")
	for part := range slices.Chunk(talk, 2500) { // at 2 Mbit/s
		_, err := w.Write(part)
		must(t, err)
		time.Sleep(10 * time.Millisecond)
	}
	must(t, w.Close())
	for i, l := range listeners {
		if out := l.succeeds(); out != string(talk) {
			t.Errorf("listener %d heard %d bytes of %d", i, len(out), len(talk))
		}
	}
}

func TestDaemonFollowsItsNetwork(t *testing.T) {
	long(t)
	s := newSegment(t, slow)
	a, b := s.host(), s.host()
	s.plug(a, 1)
	a.start()
	b.start()
	f := noise(5 * mib)
	id := a.share("big", f)
	get := b.get(id)
	b.awaitReason(id, "no LAN interface")

	s.plug(b, 2)
	b.awaitBytes(id, mib/2)
	s.run(s.bridge, "ip link delete %s", b.name)
	b.awaitReason(id, "no LAN interface")
	s.plug(b, 3)
	get.succeeds()
	b.received("big", f)
	if address := b.status().Address; address != "10.77.0.3" {
		t.Errorf("its address is %s", address)
	}
}
