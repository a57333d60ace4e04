//go:build unix

package e2e

import (
	"encoding/binary"
	"fmt"
	"os"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"swapcast/internal/engine"
	"swapcast/wire"
)

// staysUnder checks the most memory that a daemon has held, where the system tells.
func (n *node) staysUnder(limit int) {
	n.t.Helper()
	if runtime.GOOS != "linux" {
		return
	}
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", n.daemon.cmd.Process.Pid))
	must(n.t, err)
	kib, err := strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]))
	must(n.t, err)
	n.t.Logf("%s has held up to %d MiB", n.name, kib>>10)
	if kib<<10 > limit {
		n.t.Errorf("that is over %d MiB", limit/mib)
	}
}

func TestPeersPastTheLimitAreNotHeard(t *testing.T) {
	skipIfShort(t)
	g := newGroup(t)
	began := time.Now()
	o := g.outsider()
	n := g.add()
	o.awaitSenders(1)
	first := o.impostor(wire.Key{}, 1, strings.Repeat("\x01", wire.MaxName))
	hellos := first.seal()
	for id := range wire.NodeID(engine.MaxPeers + 100) {
		hellos = append(hellos, o.impostor(wire.Key{}, 2+id, "member").seal()...)
	}
	o.deliver(n, append(hellos, first.seal(wholeCatalog(wire.Listing{Name: "still heard"}))...)...)
	n.awaitOffers(1)
	if len(n.status().Peers) != engine.MaxPeers {
		t.Errorf("has %d peers", len(n.status().Peers))
	}
	n.staysUnder(64 * mib)

	log := n.daemon.stderr.String()
	periods := 1 + int(time.Since(began)/(10*time.Second))
	if lines := strings.Count(log, "peer joined"); lines == 0 || lines > 50*periods || len(log) > 2048+lines*100 {
		t.Errorf("logged %d arrivals in %d bytes", lines, len(log))
	}
}

// pages announces count shares.
func pages(count int) (frames []wire.Frame) {
	var page *wire.Catalog
	for i := range count {
		l := wire.Listing{Name: fmt.Sprintf("%05d", i)}
		binary.BigEndian.PutUint32(l.ID[:], uint32(i))
		if i%((wire.MaxFrame-12)/l.Len()) == 0 {
			page = &wire.Catalog{From: l.ID.Tag()}
			frames = append(frames, page)
		}
		page.To = l.ID.Tag()
		page.Listings = append(page.Listings, l)
	}
	return frames
}

func TestSharesOfAPeerPastTheLimitAreDropped(t *testing.T) {
	skipIfShort(t)
	g := newGroup(t)
	o := g.outsider()
	n := g.add()
	o.awaitSenders(1)
	hoarder := o.impostor(wire.Key{}, 1, "hoarder")
	o.deliver(n, hoarder.seal(pages(2*engine.MaxShares)...)...)
	other := o.impostor(wire.Key{}, 2, "other")
	catalog := wholeCatalog(wire.Listing{Name: "still heard"})
	repeatedly(t, func() { o.send(append(hoarder.seal(), other.seal(catalog)...)...) })
	n.awaitOffers(engine.MaxShares + 1)
	n.staysUnder(64 * mib)
}

func TestFolderPastTheDepthLimitIsRefused(t *testing.T) {
	n := newGroup(t).add()
	randomFile(1).write(t, n.path(strings.Repeat("d/", 300), "f"))
	n.ctl("share", "d").exits(exitFailure, "256")
	if s := n.status(); len(s.Shares) > 0 || s.Store.Bytes > 0 {
		t.Errorf("kept %+v in %d bytes", s.Shares, s.Store.Bytes)
	}
}
