// Package workload says who lacks which file in a benchmark, and the least time
// in which a channel could mend that.
package workload

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"swapcast/internal/lab/medium"
)

// maxHosts is what a /24 and the simulator hold.
const maxHosts = 254

// Workload is some hosts, each of which holds the files that it does not lack.
type Workload struct {
	Files int
	// Size is the size of each file, in bytes.
	Size int
	// Lacks has, for each host, the files that it lacks in ascending order.
	Lacks [][]int
}

// Parse reads one of:
//
//	swap:FxN   F files; N hosts lack each one
//	fanout:N   one host has a file and N want it
//	gather:N   N hosts have a file each and want all
//	patch:NxF  N hosts each lack a random quarter of F files
func Parse(text string, size int, seed uint64) (Workload, error) {
	kind, shape, _ := strings.Cut(text, ":")
	first, second, pair := strings.Cut(shape, "x")
	n := count(first)
	m := count(second)
	w := Workload{Size: size}
	switch {
	case kind == "swap" && n >= 2 && m >= 1 && n*m <= maxHosts:
		w.Files = n
		for host := range n * m {
			w.Lacks = append(w.Lacks, []int{host / m})
		}
	case kind == "fanout" && n >= 1 && n < maxHosts && !pair:
		w.Files = 1
		w.Lacks = append([][]int{nil}, slices.Repeat([][]int{{0}}, n)...)
	case kind == "gather" && n >= 2 && !pair:
		w.Files = n
		for host := range n {
			w.Lacks = append(w.Lacks, slices.Delete(upTo(n), host, host+1))
		}
	case kind == "patch" && n >= 2 && m >= 4:
		w.patch(n, m, rand.New(rand.NewPCG(seed, 2)))
	default:
		return w, fmt.Errorf("%q is not a workload: write swap:FxN, fanout:N, gather:N or patch:NxF, with 2 to %d hosts", text, maxHosts)
	}
	return w, nil
}

// patch draws again until every file has a holder. For a few hosts and many files
// that could take for ever, so in the end the last host keeps what the rest lack.
func (w *Workload) patch(hosts, files int, rng *rand.Rand) {
	const draws = 100
	quarter := func(of []int) []int { return slices.Sorted(slices.Values(of[:files/4])) }
	w.Files = files
	for range draws {
		w.Lacks = nil
		for range hosts {
			w.Lacks = append(w.Lacks, quarter(rng.Perm(files)))
		}
		if !slices.ContainsFunc(upTo(files), w.orphan) {
			return
		}
	}
	w.Lacks = w.Lacks[:hosts-1]
	w.Lacks = append(w.Lacks, quarter(slices.DeleteFunc(rng.Perm(files), w.orphan)))
}

// count reads a number of hosts or files. It returns 0 if the text is no number
// or one above maxHosts.
func count(text string) int {
	if n, err := strconv.Atoi(text); err == nil && n <= maxHosts {
		return n
	}
	return 0
}

func upTo(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

func (w Workload) orphan(file int) bool { return len(w.Holders(file)) == 0 }

// Holders returns the hosts that start with a file.
func (w Workload) Holders(file int) []int {
	return slices.DeleteFunc(upTo(len(w.Lacks)), func(host int) bool { return slices.Contains(w.Lacks[host], file) })
}

// Wanters returns the hosts that lack a file.
func (w Workload) Wanters(file int) []int {
	return slices.DeleteFunc(upTo(len(w.Lacks)), func(host int) bool { return !slices.Contains(w.Lacks[host], file) })
}

// Floor is the time of ideal coded broadcast, ideal coded multicast or ideal
// unicast, whichever is least within the access point's limits, with no headers,
// backoff or feedback. If any host is on the cable, the senders are taken to be.
// Mixing the ways could beat it, so it is a yardstick and not a bound. It is
// [medium.Never] if the channel passes none of the three.
func (w Workload) Floor(p medium.Profile) time.Duration {
	groups := map[string]bool{}
	// These count lacking files: at the host that lacks most, once for each group of
	// hosts that lack the same, and at all hosts.
	var most, distinct, all float64
	for _, lacks := range w.Lacks {
		n := float64(len(lacks))
		if key := fmt.Sprint(lacks); !groups[key] {
			groups[key] = true
			distinct += n
		}
		most = max(most, n)
		all += n
	}
	// A frame is of no use to hosts that hold the same files as its sender.
	groupCopies := max(most, distinct/float64(max(len(groups)-1, 1))) / p.GroupDelivery()
	hosts := len(w.Lacks)
	return min(
		w.timeToSend(groupCopies, p.GroupTime(medium.Broadcast, hosts)),
		w.timeToSend(groupCopies, p.GroupTime(medium.Multicast, hosts)),
		w.timeToSend(all, p.UnicastTime()),
	)
}

// timeToSend returns how long some files' worth of datagrams take, at one each interval.
func (w Workload) timeToSend(files float64, interval time.Duration) time.Duration {
	total := files * float64(interval) * float64(w.Size) / medium.MaxDatagram
	if interval == medium.Never || total >= float64(medium.Never) {
		return medium.Never
	}
	return time.Duration(total)
}
