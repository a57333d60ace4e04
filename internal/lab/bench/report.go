package bench

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// A Report is what a suite measured.
type Report struct {
	Machine  string   `json:"machine"`
	Tools    []string `json:"tools"`
	Seeds    []uint   `json:"seeds"`
	Settings []string `json:"settings,omitempty"`
	NamePeer bool     `json:"name_peer,omitempty"`
	Changes  Changes  `json:"changes"`
	Rows     []Row    `json:"rows"`
}

// A Row is the trials of one tool on one case.
type Row struct {
	Case
	Tool string `json:"tool"`
	// Target is in floors. Only Swapcast has one, in a standard case as it stands.
	Target float64  `json:"target,omitempty"`
	Median Result   `json:"median"`
	Trials []Result `json:"trials"`
}

// A Result is one trial. If it failed, the figures are those up to the failure.
type Result struct {
	Seed    uint   `json:"seed"`
	Failure string `json:"failure,omitempty"`
	// Seconds is the time from the first request to the last byte.
	Seconds float64 `json:"seconds"`
	Floor   float64 `json:"floor_seconds,omitempty"`
	Floors  float64 `json:"over_floor,omitempty"`
	// Others is the seconds that all but the straggler took.
	Others float64 `json:"others_seconds,omitempty"`

	Air     *AirUse    `json:"air,omitempty"`
	Daemons *DaemonUse `json:"daemons,omitempty"`
	TCP     *TCPUse    `json:"tcp,omitempty"`
	Ping    *PingTimes `json:"ping,omitempty"`
}

// AirUse is what crossed the channel during the transfer.
type AirUse struct {
	Broadcast      Frames `json:"broadcast"`
	ShortBroadcast Frames `json:"short_broadcast"`
	Unicast        Frames `json:"unicast"`
	ShortUnicast   Frames `json:"short_unicast"`
	Overflows      int    `json:"overflows"`
	Filtered       int    `json:"filtered,omitempty"`
	// Sent is the bytes of all the Ethernet frames that hosts sent, each counted once.
	Sent int64 `json:"sent_bytes"`
}

// Frames is how many there were of one kind, and their time on the air.
type Frames struct {
	Count   int     `json:"frames"`
	Seconds float64 `json:"airtime_seconds"`
}

// DaemonUse is what the transfer cost Swapcast's daemons.
type DaemonUse struct {
	// CPU is the time of all the daemons together.
	CPU float64 `json:"cpu_seconds"`
	// CPUPerGiB is that time for each GiB delivered, counting every copy.
	CPUPerGiB float64 `json:"cpu_seconds_per_gib"`
	// PeakMemory is the most resident memory that any one daemon had.
	PeakMemory int64 `json:"peak_memory_bytes"`
}

// TCPUse is how a download fared beside the transfer.
type TCPUse struct {
	Share float64 `json:"share_of_air"`
	Mbit  float64 `json:"mbit"`
}

// PingTimes are median round trips.
type PingTimes struct {
	Idle float64 `json:"idle_ms"`
	Busy float64 `json:"busy_ms"`
	// Lost is the share of pings during the transfer that had no answer.
	Lost float64 `json:"lost"`
}

func (r Result) String() string {
	switch {
	case r.Failure != "":
		return "failed: " + r.Failure
	case r.Air == nil:
		return fmt.Sprintf("%.2f s", r.Seconds)
	}
	return fmt.Sprintf("%.2f s, %.2f × floor, %s MB", r.Seconds, r.Floors, megabytes(r.Air.Sent))
}

func megabytes(bytes int64) string { return fmt.Sprintf("%.3f", float64(bytes)/1e6) }

// median returns the middle trial, or the slower of two. Failures are slowest.
func median(trials []Result) Result {
	slowness := func(r Result) float64 {
		if r.Failure != "" {
			return math.Inf(1)
		}
		return cmp.Or(r.Floors, r.Seconds)
	}
	sorted := slices.SortedStableFunc(slices.Values(trials), func(a, b Result) int { return cmp.Compare(slowness(a), slowness(b)) })
	return sorted[len(sorted)/2]
}

// Failures counts the trials that Swapcast failed. That another tool fails is
// only a result.
func (r Report) Failures() (n int) {
	for _, row := range r.Rows {
		for _, trial := range row.Trials {
			if row.Tool == Swapcast && trial.Failure != "" {
				n++
			}
		}
	}
	return n
}

func (r Report) cases() (cases []Case) {
	for _, row := range r.Rows {
		if !slices.Contains(cases, row.Case) {
			cases = append(cases, row.Case)
		}
	}
	return cases
}

func (r Report) find(c Case, tool string) (Row, bool) {
	if i := slices.IndexFunc(r.Rows, func(row Row) bool { return row.Case == c && row.Tool == tool }); i >= 0 {
		return r.Rows[i], true
	}
	return Row{}, false
}
