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
	if n.t.Logf("%s has held up to %d MiB", n.name, kib>>10); kib<<10 > limit {
		n.t.Errorf("that is over %d MiB", limit/mib)
	}
}

func TestPeersPastTheLimitAreNotHeard(t *testing.T) {
	long(t)
	g, began := newGroup(t), time.Now()
	o, n := g.outsider(), g.add()
	o.awaitSenders(1)
	first := o.impostor(wire.Key{}, 1, strings.Repeat("\x01", wire.MaxName))
	hellos := first.says()
	for id := range wire.NodeID(engine.MaxPeers + 100) {
		hellos = append(hellos, o.impostor(wire.Key{}, 2+id, "member").says()...)
	}
	o.deliver(n, append(hellos, first.says(wholeCatalog(wire.Listing{Name: "still heard"}))...)...)
	if n.awaitOffers(1); len(n.status().Peers) != engine.MaxPeers {
		t.Errorf("has %d peers", len(n.status().Peers))
	}
	n.staysUnder(64 * mib)

	log, periods := n.daemon.stderr.String(), 1+int(time.Since(began)/(10*time.Second))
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
		page.To, page.Listings = l.ID.Tag(), append(page.Listings, l)
	}
	return frames
}

func TestSharesOfAPeerPastTheLimitAreDropped(t *testing.T) {
	long(t)
	g := newGroup(t)
	o, n := g.outsider(), g.add()
	o.awaitSenders(1)
	hoarder := o.impostor(wire.Key{}, 1, "hoarder")
	o.deliver(n, hoarder.says(pages(2*engine.MaxShares)...)...)
	other, catalog := o.impostor(wire.Key{}, 2, "other"), wholeCatalog(wire.Listing{Name: "still heard"})
	repeatedly(t, func() { o.send(append(hoarder.says(), other.says(catalog)...)...) })
	n.awaitOffers(engine.MaxShares + 1)
	n.staysUnder(64 * mib)
}

func TestFolderPastTheDepthLimitIsRefused(t *testing.T) {
	n := newGroup(t).add()
	noise(1).write(t, n.path(strings.Repeat("d/", 300), "f"))
	n.ctl("share", "d").fails(1, "256")
	if s := n.status(); len(s.Shares) > 0 || s.Store.Bytes > 0 {
		t.Errorf("kept %+v in %d bytes", s.Shares, s.Store.Bytes)
	}
}
