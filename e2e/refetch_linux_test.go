package e2e

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"swapcast/wire"
)

var (
	killCount = flag.Int("kills", 2, "how often TestKillCostsLittle kills the receiver")
	killRate  = flag.Int("kill-rate", 12, "its rate, in Mbit/s")
	killLoss  = flag.Int("kill-loss", 10, "its loss, in percent")
)

// A kill loses the symbols of the chunks that were not yet whole. All that was
// received and not kept is counted as lost, feedback and spare symbols too.
func TestKillCostsLittle(t *testing.T) {
	skipIfShort(t)
	s := newSegment(t, "delivery=broadcast", fmt.Sprint("rate=", *killRate, "Mbit"))
	nodes := s.lossyHosts(3, *killLoss)
	source, victim, bystander := nodes[0], nodes[1], nodes[2]
	perSecond := *killRate * 1e6 / 8
	// Before each kill, up to three seconds of the file may arrive.
	seconds := 3*(*killCount) + 1
	f := randomFile(perSecond * seconds)
	id := source.share("big", f)
	gets := []*process{victim.get("big"), bystander.get("big")}

	var costs []float64
	var kept int64
	for range *killCount {
		victim.awaitBytes(id, min(kept+int64(perSecond), int64(len(f))))
		time.Sleep(rand.N(time.Second))
		status := victim.status()
		victim.kill()
		received := int64(status.ReceivedBytes) * wire.SymbolSize / wire.MaxDatagram
		gained := status.Shares[0].Have - kept
		costs = append(costs, float64(received-gained)/float64(perSecond))
		victim.start()
		kept = victim.progress(id).Have
		if kept < status.Shares[0].Have {
			t.Errorf("%d bytes are left of %d", kept, status.Shares[0].Have)
		}
	}
	slices.Sort(costs)
	t.Logf("seconds of sending lost to each kill: %.2f", costs)
	// Only the least cost counts, since on a busy machine more waits for the disk.
	if costs[0] > 1 {
		t.Error("every kill cost more than a second")
	}
	for i, n := range nodes[1:] {
		gets[i].succeeds()
		n.received("big", f)
	}
}
