package display

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize/english"

	"swapcast/internal/api"
)

// Status prints how a daemon stands: a summary, its peers and its shares.
func Status(w io.Writer, s api.Status) error {
	if err := table(w, summary(s)); err != nil {
		return err
	}
	if len(s.Peers) > 0 {
		fmt.Fprintln(w)
		if err := Peers(w, s.Peers); err != nil {
			return err
		}
	}
	if len(s.Shares) == 0 {
		return nil
	}
	fmt.Fprintln(w)
	return table(w, shares(s))
}

func summary(s api.Status) [][]string {
	store := Size(s.Store.Bytes)
	if s.Store.Limit > 0 {
		store += " of " + Size(s.Store.Limit)
	}
	rows := [][]string{
		{"Node", fmt.Sprintf("%s, up %v", s.Name, uptime(s))},
		{"Network", because(fmt.Sprintf("%s, port %d", network(s), s.Port), s.Why)},
	}
	return slices.Concat(rows, otherLinks(s), omissions(s), groupRows(s), [][]string{
		{"Traffic", fmt.Sprintf("%s sent, %s received", Size(s.SentBytes), Size(s.ReceivedBytes))},
		{"Saved", savedBytes(s.Saved)},
		{"Coding", savings(s.Frames)},
		{"Rounds", rounds(s.Rounds)},
		{"Strategy", fmt.Sprintf("γ %.3g after %s", s.Strategy.Gamma, count(s.Strategy.Updates, "update"))},
		{"Store", store + " in " + count(len(s.Shares), "share")},
	})
}

// groupRows says how the peers are reached, or why there are none.
func groupRows(s api.Status) [][]string {
	switch {
	case s.Interface == "":
		return [][]string{{"Group", group(s)}} // The row before has the cause.
	case len(s.Peers) == 0:
		return [][]string{{"Group", because(group(s), s.Alone)}}
	}
	return [][]string{
		{"Group", group(s)},
		{"Delivery", because(delivery(s.Channel), s.Channel.Reason)},
		{"Channel", figures(s.Channel)},
	}
}

// otherLinks returns a row for each link but the main one.
func otherLinks(s api.Status) (rows [][]string) {
	for _, l := range s.Links {
		if l.Interface == s.Interface {
			continue
		}
		state := because(string(l.State), l.Reason)
		if l.State == api.Active {
			state = count(l.Peers, "peer")
		}
		rows = append(rows, []string{"Also", fmt.Sprintf("%s (%s), %s", l.Interface, strings.Join(l.Addresses, ", "), state)})
	}
	return rows
}

// omissions returns a row for each link on which some way could not be opened.
func omissions(s api.Status) (rows [][]string) {
	for _, l := range s.Links {
		if l.Omitted != "" {
			rows = append(rows, []string{"Left out", because("on "+l.Interface, l.Omitted)})
		}
	}
	return rows
}

func because(what, why string) string {
	if why == "" {
		return what
	}
	return what + ": " + why
}

func uptime(s api.Status) time.Duration { return time.Duration(s.Uptime) * time.Second }

func network(s api.Status) string {
	if s.Interface == "" {
		return "no interface yet"
	}
	return fmt.Sprintf("%s (%s)", s.Interface, s.Address)
}

func group(s api.Status) string {
	if s.Keyed {
		return count(len(s.Peers), "peer") + ", with a key"
	}
	return count(len(s.Peers), "peer") + ", open to all"
}

func delivery(c api.Channel) string {
	way := Ways([]api.Way{cmp.Or(c.Way, api.Way(c.Delivery), api.Broadcast)})
	// Until the channel has been measured, the rate is only a first guess.
	if c.Rate == 0 || c.BroadcastRate == 0 {
		return way
	}
	return way + " at " + Rate(c.Rate)
}

// wayNames has the ways whose names in the control API are not plain words.
var wayNames = map[api.Way]string{api.Multicast4: "IPv4 multicast", api.Multicast6: "IPv6 multicast"}

// Ways lists ways in words.
func Ways(ways []api.Way) string {
	var words []string
	for _, way := range ways {
		words = append(words, cmp.Or(wayNames[way], string(way)))
	}
	return english.WordSeries(words, "and")
}

func figures(c api.Channel) string {
	switch {
	case c.BroadcastRate == 0 && c.Way == api.Unicast:
		return "not measured, since only unicast reaches the peers"
	case c.BroadcastRate == 0:
		return "not measured yet"
	}
	broadcast := fmt.Sprintf("broadcast %s (%.0f ms delay, %.0f%% lost)", Rate(c.BroadcastRate), 1000*c.Delay, 100*c.Loss)
	if c.UnicastRate == 0 {
		return broadcast + ", no unicast"
	}
	return broadcast + ", unicast " + Rate(c.UnicastRate)
}

// savedBytes says how much has not had to cross the network, and why.
func savedBytes(s api.Saved) string {
	var parts []string
	add := func(bytes uint64, cause string) {
		if bytes > 0 {
			parts = append(parts, Size(bytes)+" by "+cause)
		}
	}
	add(s.Compression, "compression")
	add(s.Deltas, "deltas")
	add(s.Coding, "coding")
	return cmp.Or(english.WordSeries(parts, "and"), "nothing yet")
}

func savings(f api.Frames) string {
	if f.Saved == 0 {
		return "nothing saved yet"
	}
	percent := 100 * float64(f.Saved) / float64(f.Data+f.Saved)
	return fmt.Sprintf("%.1f s of airtime saved, %.0f%% of what this node would have sent", f.SavedAirtime, percent)
}

func rounds(r api.Rounds) string {
	return fmt.Sprintf("%d initiated, %d responded, %d overheard", r.Initiated, r.Responded, r.Overheard)
}

func nameOf(s api.Share) string { return cmp.Or(string(s.Name), "(not announced yet)") }

func shares(s api.Status) [][]string {
	rows := [][]string{{"ID", "SIZE", "HAVE", "λ", "SHARE"}}
	for _, share := range s.Shares {
		have := "-"
		lambda := "-"
		name := nameOf(share)
		if share.Complete {
			have = "all"
		} else if share.Size > 0 && share.Kind != api.Stream {
			have = fmt.Sprintf("%d%%", int(100*float64(share.Have)/float64(share.Size)))
		}
		if rate, ok := s.Strategy.Lambda[share.ID]; ok {
			lambda = fmt.Sprintf("%.3g", rate)
		}
		if share.Reason != "" && share.Name != "" {
			name += " (" + share.Reason + ")"
		}
		rows = append(rows, []string{share.ID.Short(), sizeOf(share.Kind, share.Size), have, lambda, name})
	}
	return rows
}
