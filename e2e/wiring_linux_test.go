package e2e

import (
	"bytes"
	"encoding/binary"
	"net/netip"
	"os"
	"runtime"
	"strings"
	"sync"
	"testing"

	"golang.org/x/sys/unix"

	"swapcast/internal/api"
)

// connect gives a host an interface on a bridge, with only the given addresses. The
// bridge is br0, or one that addBridge has made.
func (s *segment) connect(n *node, name, bridge string, addresses ...string) {
	s.run(s.bridge, "ip link add %s-%s up master %s type veth peer name %[2]s netns %[4]s", n.name, name, bridge, n.namespace)
	s.run(n.namespace, "ip link set %s addrgenmode none", name)
	for _, address := range addresses {
		options := "broadcast +"
		if netip.MustParsePrefix(address).Addr().Is6() {
			options = "nodad"
		}
		s.run(n.namespace, "ip address add %s %s dev %s", address, options, name)
	}
	s.run(n.namespace, "ip link set %s up", name)
}

func (s *segment) addBridge(name string) { s.run(s.bridge, "ip link add %s up type bridge", name) }

// hostsAt returns a node on br0 for each list of addresses, which spaces separate.
func (s *segment) hostsAt(lists ...string) (nodes []*node) {
	for _, list := range lists {
		n := s.host()
		s.connect(n, "eth0", "br0", strings.Fields(list)...)
		nodes = append(nodes, n)
	}
	return nodes
}

// dropGroupFrames has the bridge drop broadcast and multicast UDP, except to the given port.
func (s *segment) dropGroupFrames(exceptPort int) {
	s.run(s.bridge, "nft add table bridge air")
	s.run(s.bridge, "nft add chain bridge air across { type filter hook forward priority 0 ; }")
	s.run(s.bridge, "nft add rule bridge air across ether daddr & 01:00:00:00:00:00 == 01:00:00:00:00:00 udp dport != %d drop", exceptPort)
}

func startAll(nodes ...*node) {
	for _, n := range nodes {
		n.start()
	}
}

// awaitLink waits until one of a node's interfaces is in a state.
func (n *node) awaitLink(name string, state api.LinkState) {
	n.t.Helper()
	eventually(n.t, name+" of "+n.name+" to be "+string(state), func() bool {
		for _, l := range n.status().Links {
			if l.Interface == name && l.State == state {
				return true
			}
		}
		return false
	})
}

// A tap records every frame on the bridges of a segment.
type tap struct {
	mu     sync.Mutex
	frames []byte
}

func (s *segment) tap() *tap {
	socket := packetSocket(s.t, "/run/netns/"+s.bridge)
	t := new(tap)
	var recording sync.WaitGroup
	recording.Go(func() {
		frame := make([]byte, 1<<16)
		for n, err := socket.Read(frame); err == nil; n, err = socket.Read(frame) {
			t.mu.Lock()
			t.frames = append(t.frames, frame[:n]...)
			t.mu.Unlock()
		}
	})
	s.t.Cleanup(func() {
		_ = socket.Close()
		recording.Wait()
	})
	return t
}

func (t *tap) saw(text string) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return bytes.Contains(t.frames, []byte(text))
}

// packetSocket opens a socket that gets every frame in a network namespace.
func packetSocket(t *testing.T, namespacePath string) *os.File {
	namespace, err := os.Open(namespacePath)
	must(t, err)
	defer namespace.Close()
	everyProtocol := binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, unix.ETH_P_ALL))
	var socket int
	var opening sync.WaitGroup
	opening.Go(func() {
		runtime.LockOSThread() // The thread ends with the goroutine, and so never leaves the namespace.
		err = unix.Setns(int(namespace.Fd()), unix.CLONE_NEWNET)
		if err == nil {
			socket, err = unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, int(everyProtocol))
		}
	})
	opening.Wait()
	must(t, err)
	return os.NewFile(uintptr(socket), "tap")
}
