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

// memoryLimit is the most that a daemon may hold while its tables are full.
const memoryLimit = 64 * mib

// staysUnder checks the most memory that a daemon has held, where the system tells.
func (n *node) staysUnder(limit int) {
	n.t.Helper()
	if runtime.GOOS != "linux" {
		return
	}
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", n.daemon.cmd.Process.Pid))
	must(n.t, err)
	peak := regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]
	kib, err := strconv.Atoi(string(peak))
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
	n.staysUnder(memoryLimit)

	// However many peers join, the log gets few lines, and short ones.
	const (
		logPeriod      = 10 * time.Second
		linesPerPeriod = 50
		bytesPerLine   = 100
		startupBytes   = 2048
	)
	log := n.daemon.stderr.String()
	periods := 1 + int(time.Since(began)/logPeriod)
	lines := strings.Count(log, "peer joined")
	if lines == 0 || lines > linesPerPeriod*periods || len(log) > startupBytes+lines*bytesPerLine {
		t.Errorf("logged %d arrivals in %d bytes", lines, len(log))
	}
}

// pages returns the frames of a catalog that lists count shares.
func pages(count int) (frames []wire.Frame) {
	const pageHeader = 12
	var page *wire.Catalog
	for i := range count {
		l := wire.Listing{Name: fmt.Sprintf("%05d", i)}
		binary.BigEndian.PutUint32(l.ID[:], uint32(i))
		perPage := (wire.MaxFrame - pageHeader) / l.Len()
		if i%perPage == 0 {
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
	n.staysUnder(memoryLimit)
}

func TestFolderPastTheDepthLimitIsRefused(t *testing.T) {
	n := newGroup(t).add()
	randomFile(1).write(t, n.path(strings.Repeat("d/", 300), "f"))
	n.ctl("share", "d").exits(exitFailure, "256")
	if s := n.status(); len(s.Shares) > 0 || s.Store.Bytes > 0 {
		t.Errorf("kept %+v in %d bytes", s.Shares, s.Store.Bytes)
	}
}
