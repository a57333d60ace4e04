package display

import (
	"cmp"
	"fmt"
	"io"
	"time"

	"github.com/dustin/go-humanize"

	"swapcast/internal/control"
)

// Status prints how a daemon stands: a summary, its peers and its shares.
func Status(w io.Writer, s control.Status) error {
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

func summary(s control.Status) [][]string {
	network := "no interface yet"
	if s.Interface != "" {
		network = fmt.Sprintf("%s (%s), port %d", s.Interface, s.Address, s.Port)
	}
	group := "open"
	if s.Keyed {
		group = "with a key"
	}
	channel := fmt.Sprintf("%s at %s", cmp.Or(s.Channel.Delivery, "broadcast"), humanize.SIWithDigits(s.Channel.Rate, 1, "bit/s"))
	if s.Channel.Reason != "" {
		channel += ": " + s.Channel.Reason
	}
	store := size(s.Store.Bytes)
	if s.Store.Limit > 0 {
		store += " of " + size(s.Store.Limit)
	}
	return [][]string{
		{"Node", fmt.Sprintf("%s, up %v", s.Name, time.Duration(s.Uptime)*time.Second)},
		{"Network", network},
		{"Group", group + ", " + count(len(s.Peers), "peer")},
		{"Channel", channel},
		{"Traffic", fmt.Sprintf("%s sent, %s received, %d frames saved by coding", size(s.SentBytes), size(s.ReceivedBytes), s.Frames.Saved)},
		{"Rounds", fmt.Sprintf("%d initiated, %d responded, %d overheard", s.Rounds.Initiated, s.Rounds.Responded, s.Rounds.Overheard)},
		{"Strategy", fmt.Sprintf("γ %.3g after %s", s.Strategy.Gamma, count(s.Strategy.Updates, "update"))},
		{"Store", store + " in " + count(len(s.Shares), "share")},
	}
}

func shares(s control.Status) [][]string {
	rows := [][]string{{"ID", "SIZE", "HAVE", "λ", "SHARE"}}
	for _, share := range s.Shares {
		have, lambda, name := "-", "-", cmp.Or(string(share.Name), "(not announced yet)")
		if share.Complete {
			have = "all"
		} else if share.Size > 0 && share.Kind != control.Stream {
			have = fmt.Sprintf("%d%%", int(100*float64(share.Have)/float64(share.Size)))
		}
		if rate, ok := s.Strategy.Lambda[share.ID]; ok {
			lambda = fmt.Sprintf("%.3g", rate)
		}
		if share.Reason != "" && share.Name != "" && !share.Complete {
			name += " (" + share.Reason + ")"
		}
		rows = append(rows, []string{share.ID.Short(), sizeOf(share.Kind, share.Size), have, lambda, name})
	}
	return rows
}
