package dnssd

import (
	"context"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// patience is how long a test waits for what should take a few seconds at most.
const patience = 30 * time.Second

// isolated reports whether this process has its own network, mounts and
// processes. If not, it runs the calling test again where it has. The programs
// that the test starts there end with it.
func isolated(t *testing.T, programs ...string) bool {
	const mark = "SWAPCAST_TEST_ISOLATED"
	if os.Getenv(mark) != "" {
		must(t, syscall.Mount("tmpfs", "/run", "tmpfs", 0, ""))
		return true
	}
	for _, program := range append(programs, "ip") {
		_, err := exec.LookPath(program)
		need(t, "the program "+program, err)
	}
	cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$", "-test.timeout=5m")
	cmd.Env = append(os.Environ(), mark+"=1")
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags: syscall.CLONE_NEWNET | syscall.CLONE_NEWPID,
		// This way Go also keeps new mounts from showing outside.
		Unshareflags: syscall.CLONE_NEWNS,
	}
	out, err := cmd.CombinedOutput()
	if cmd.Process == nil {
		need(t, "root, for namespaces", err)
	}
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return false
}

// need skips the test if err says that something is missing. In CI it fails it.
func need(t *testing.T, what string, err error) {
	t.Helper()
	if err == nil {
		return
	}
	if os.Getenv("CI") == "true" {
		t.Fatalf("needs %s: %v", what, err)
	}
	t.Skipf("needs %s: %v", what, err)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	end := time.Now().Add(patience)
	for !done() {
		if time.Now().After(end) {
			t.Fatal("gave up waiting for", what)
		}
		time.Sleep(10 * time.Millisecond)
	}
}

func ip(t *testing.T, args string) string {
	t.Helper()
	out, err := exec.Command("ip", strings.Fields(args)...).CombinedOutput()
	if err != nil {
		t.Fatalf("ip %s: %v: %s", args, err, out)
	}
	return string(out)
}

// A host is the name of a network namespace.
type host string

func newHost(t *testing.T, name string) host {
	ip(t, "netns add "+name)
	ip(t, "-n "+name+" link set lo up")
	return host(name)
}

// A port is one end of a cable.
type port struct {
	host   host
	device string
	addrs  []string
}

// connect lays a cable, and waits until it carries packets.
func connect(t *testing.T, a, b port) {
	ip(t, "-n "+string(a.host)+" link add "+a.device+" type veth peer name "+b.device+" netns "+string(b.host))
	for _, p := range []port{a, b} {
		on := "-n " + string(p.host)
		ip(t, on+" link set "+p.device+" addrgenmode none")
		for _, addr := range p.addrs {
			if strings.Contains(addr, ":") {
				addr += " nodad"
			}
			ip(t, on+" address add "+addr+" dev "+p.device)
		}
		ip(t, on+" link set "+p.device+" up")
	}
	for _, p := range []port{a, b} {
		eventually(t, "the link", func() bool {
			return strings.Contains(ip(t, "-n "+string(p.host)+" link show "+p.device), "state UP")
		})
	}
}

// do calls f on a thread in the host's namespace. The thread ends with the call.
func (h host) do(f func() error) error {
	result := make(chan error)
	enter := func() error {
		runtime.LockOSThread()
		namespace, err := os.Open("/run/netns/" + string(h))
		if err != nil {
			return err
		}
		defer namespace.Close()
		if err := unix.Setns(int(namespace.Fd()), unix.CLONE_NEWNET); err != nil {
			return err
		}
		return f()
	}
	go func() { result <- enter() }()
	return <-result
}

// A liveNode is a call of Run.
type liveNode struct {
	found sync.Map
	peers atomic.Int32
	stop  func()
}

// run starts a node that takes unicast at the given UDP port.
func (p port) run(t *testing.T, name string, udpPort int) *liveNode {
	c := testConfig(p.addrs...)
	c.Name = name
	c.Port = udpPort
	n := &liveNode{}
	c.Peers = func() int { return int(n.peers.Load()) }

	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		err := p.host.do(func() error {
			ifc, err := net.InterfaceByName(p.device)
			if err != nil {
				return err
			}
			c.Interface = *ifc
			return Run(ctx, c, func(node netip.AddrPort) { n.found.Store(node.String(), true) })
		})
		if err != nil {
			t.Error(err)
		}
	})
	n.stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(n.stop)
	return n
}

// expect waits until the node has found the given nodes, and checks that it has
// found no others.
func (n *liveNode) expect(t *testing.T, nodes ...string) {
	t.Helper()
	wanted := map[any]bool{}
	for _, node := range nodes {
		wanted[node] = true
		eventually(t, node, func() bool {
			_, ok := n.found.Load(node)
			return ok
		})
	}
	for node := range n.found.Range {
		if !wanted[node] {
			t.Errorf("found %v too", node)
		}
	}
}
