package display

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"swapcast/internal/api"
)

// Offers prints what is on offer, by name and then newest first.
func Offers(w io.Writer, offers []api.Offer) error {
	rows := [][]string{{"ID", "KIND", "SIZE", "SHARED", "HELD BY", "NAME"}}
	byName := func(a, b api.Offer) int { return cmp.Or(cmp.Compare(a.Name, b.Name), api.NewestFirst(a, b)) }
	for _, o := range slices.SortedStableFunc(slices.Values(offers), byName) {
		rows = append(rows, []string{o.ID.Short(), string(o.Kind), sizeOf(o.Kind, o.Size), age(o.Shared), holders(o), string(o.Name)})
	}
	return table(w, rows)
}

func sizeOf(kind api.Kind, n int64) string {
	switch kind {
	case api.Stream:
		return "live"
	case "":
		return "?"
	}
	return Size(n)
}

func age(t time.Time) string {
	if t.IsZero() {
		return "-"
	}
	return humanize.Time(t)
}

func holders(o api.Offer) string {
	const shown = 3
	names := o.Holders
	if o.Complete {
		names = append([]string{"this node"}, names...)
	}
	if len(names) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:shown-1], ", "), len(names)-shown+1)
	}
	return cmp.Or(strings.Join(names, ", "), "-")
}

// Peers prints who is there, and what each gave and took.
func Peers(w io.Writer, peers []api.Peer) error {
	rows := [][]string{{"ADDRESS", "GAVE", "TOOK", "LOSS", "PEER"}}
	byName := func(a, b api.Peer) int { return cmp.Compare(a.Name, b.Name) }
	for _, p := range slices.SortedStableFunc(slices.Values(peers), byName) {
		name := p.Name
		if p.Ignored != "" {
			name += " (ignored: " + p.Ignored + ")"
		} else if p.NoUnicast {
			name += " (unicast does not pass)"
		}
		rows = append(rows, []string{p.Address, Size(p.Gave), Size(p.Took), fmt.Sprintf("%.0f%%", 100*p.Loss), name})
	}
	return table(w, rows)
}

// Share prints the line that stands for one share. Scripts rely on its starting
// with the ID.
func Share(w io.Writer, id api.ID, name api.Name) error {
	_, err := fmt.Fprintf(w, "%s  %s\n", id, Safe(name))
	return err
}

// Verification prints the outcome of checking the store.
func Verification(w io.Writer, v api.Verification) error {
	for _, c := range v.Changed {
		fmt.Fprintf(w, "%s  %s\n", c.ID.Short(), Safe(c.Error))
	}
	if len(v.Damaged) == 0 {
		outcome := "nothing is damaged"
		if len(v.Changed) > 0 {
			outcome = "files have changed or gone in " + count(len(v.Changed), "share")
		}
		_, err := fmt.Fprintf(w, "checked %s: %s\n", Size(v.Checked), outcome)
		return err
	}
	fmt.Fprintf(w, "checked %s: fetching the damaged parts of %s again\n", Size(v.Checked), count(len(v.Damaged), "share"))
	rows := [][]string{{"ID", "DAMAGED", "NAME"}}
	for _, d := range v.Damaged {
		rows = append(rows, []string{d.ID.Short(), Size(d.Bytes), string(d.Name)})
	}
	return table(w, rows)
}
