package sim

import (
	"fmt"
	"slices"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/lab/workload"
)

// Real machines never act at the same instant, so simulated ones do not either.
const (
	// startGap is the time between one node's start and the next's.
	startGap = 10 * time.Millisecond
	// wishGap is the time between one node's wishes and the next's.
	wishGap = 2 * time.Millisecond
)

// meetingTime is how long nodes are left to greet each other and hear of the files.
func meetingTime(nodes int) time.Duration {
	const perNode = 30 * time.Millisecond
	return time.Second + time.Duration(nodes)*perNode
}

// Transfer is a workload laid out on a network.
type Transfer struct {
	*Network
	Work  workload.Workload
	Files []*File
}

// NewTransfer starts a node for each host, one after another as on real
// machines, gives each its files, and leaves them a moment to meet.
func NewTransfer(o Options, work workload.Workload, c engine.Config) *Transfer {
	o.Nodes = len(work.Lacks)
	t := &Transfer{Network: New(o), Work: work}
	for _, node := range t.Nodes {
		node.Start(c)
		t.Run(startGap)
	}
	for i := range work.Files {
		t.Files = append(t.Files, NewFile(fmt.Sprint("file", i), work.Size))
		if o.Compressible {
			t.Files[i].MakeCompressible()
		}
		for _, host := range work.Holders(i) {
			t.Nodes[host].Share(t.Files[i])
		}
	}
	t.Run(meetingTime(len(t.Nodes)))
	return t
}

// Begin makes every node wish for what it lacks.
func (t *Transfer) Begin() {
	for host, lacks := range t.Work.Lacks {
		for _, i := range lacks {
			t.Nodes[host].Get(t.Files[i])
		}
		t.Run(wishGap)
	}
}

// Done reports whether every node holds everything that it wished for.
func (n *Network) Done() bool {
	return !slices.ContainsFunc(n.Nodes, func(node *Node) bool { return !node.Done() })
}

// Complete runs the whole transfer, and returns how long it took, or false at the limit.
func (t *Transfer) Complete(limit time.Duration) (time.Duration, bool) {
	start := t.Now()
	t.Begin()
	done := t.RunUntil(limit, t.Done)
	return t.Now() - start, done
}
