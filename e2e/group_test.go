//go:build unix

package e2e

import (
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"sync/atomic"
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

// These settings recur among the tests.
const (
	// slowRate leaves time to step in during a transfer.
	slowRate = "rate=16Mbit"

	passphrase = "tangerine walrus harpsichord"
)

// sharedChannel makes loopback behave like a shared channel: all data is
// broadcast, slowly enough for a busy test machine to keep up.
var sharedChannel = []string{"delivery=broadcast", "rate=40Mbit"}

// keyFile writes a key file, and returns the setting that names it.
func keyFile(t *testing.T, passphrase string) string {
	path := filepath.Join(t.TempDir(), "key")
	must(t, os.WriteFile(path, []byte(passphrase+"\n"), 0o600))
	return "key_file=" + path
}

// Daemons also take the ports just above the group's, so groups get blocks of
// them, below the range that systems hand out by themselves.
const (
	firstPort     = 20_000
	portsPerBlock = 16
	portBlocks    = 700
)

var (
	// firstBlock is random, so that two runs at once seldom meet.
	firstBlock = rand.IntN(portBlocks)
	usedBlocks atomic.Int32
)

func freePort(t *testing.T) int {
	for range portBlocks {
		block := (firstBlock + int(usedBlocks.Add(1))) % portBlocks
		port := firstPort + block*portsPerBlock
		conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1), Port: port})
		if err == nil {
			must(t, conn.Close())
			return port
		}
	}
	t.Fatal("no port is free")
	return 0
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

// prepare returns a node whose daemon has not been started.
func (g *group) prepare(settings ...string) *node {
	n := &node{group: g, programs: current, name: fmt.Sprint("h", g.nodes), dir: g.t.TempDir(), extra: settings}
	g.nodes++
	n.client = api.NewClient(n.path("peerd.sock"))
	g.t.Cleanup(n.client.Close)
	return n
}

// meet waits until each node hears all the others.
func meet(nodes ...*node) {
	for _, n := range nodes {
		eventually(n.t, n.name+" to hear its peers", func() bool {
			return len(n.status().Peers) >= len(nodes)-1
		})
	}
}

func sentBytes(nodes ...*node) (sum uint64) {
	for _, n := range nodes {
		sum += n.status().SentBytes
	}
	return sum
}

// exchange gives each node the files that it holds, and has all nodes get the rest
// at once. It returns the bytes that they sent, in units of one file's size.
func exchange(nodes []*node, count, size int, holds func(node, file int) bool) float64 {
	files := map[string]file{}
	lacks := make([][]string, len(nodes))
	for f := range count {
		name := fmt.Sprint("file", f)
		files[name] = randomFile(size)
		for i, n := range nodes {
			if holds(i, f) {
				n.share(name, files[name])
			} else {
				lacks[i] = append(lacks[i], name)
			}
		}
	}
	meet(nodes...)
	var gets []*process
	for i, n := range nodes {
		gets = append(gets, n.get(lacks[i]...))
	}
	for i, n := range nodes {
		gets[i].succeeds()
		for _, name := range lacks[i] {
			n.received(name, files[name])
		}
	}
	return float64(sentBytes(nodes...)) / float64(size)
}

// swap is an exchange in which each node lacks one of the files, taken in turn.
func swap(nodes []*node, count, size int) float64 {
	return exchange(nodes, count, size, func(n, f int) bool { return n%count != f })
}
