package display

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"swapcast/internal/control"
)

const (
	captionWidth = 8
	maxLambdas   = 3
)

// page lays out the live view. Shares and peers divide the lines that are left,
// and names get the columns that are.
func (h *history) page(width, height int) page {
	p := slices.Concat(h.heading(width), page{nil}, h.figures(width))
	nameWidth := min(max(width-60, 8), 48)
	shareHeading, shares := h.shares(nameWidth, width)
	peerHeading, peers := h.peers(nameWidth)
	room := height - len(p)
	p = append(p, list(shareHeading, shares, max(room/2, room-len(list(peerHeading, peers, room))))...)
	p = append(p, list(peerHeading, peers, height-len(p))...)
	return p[:min(len(p), height)]
}

func (h *history) heading(width int) page {
	s := h.now
	p := page{{{Bold, s.Name}, {plain, fmt.Sprintf(" on %s; %s; up %v", network(s), group(s), uptime(s))}}}
	switch {
	case h.gone:
		return append(p, line{{Red, "peerd has stopped; waiting for it to come back"}})
	case s.Interface == "":
		return append(p, paragraph(Red, "", s.Why, width)...)
	case len(s.Peers) == 0:
		return append(p, line{{Yellow, "no peer is heard; 'peerctl doctor' looks for the cause"}})
	}
	return p
}

func paragraph(c Color, indent, text string, width int) (p page) {
	for _, words := range Wrap(Safe(text), width-len(indent)) {
		p = append(p, line{{c, indent + words}})
	}
	return p
}

func (h *history) figures(width int) page {
	s := h.now
	row := func(caption string, spans ...span) line {
		return append(line{{faint, left(captionWidth, caption)}}, spans...)
	}
	graph := func(caption string, samples series, figure, note string) line {
		return row(caption, span{cyan, samples.sparkline()}, span{plain, "  " + right(12, figure)}, span{faint, note})
	}
	traffic := func(caption string, totals series, total uint64) line {
		return graph(caption, h.speeds(totals), Rate(8*h.speed(totals)), size(total)+" in all")
	}
	p := slices.Concat(
		page{row("Channel", span{Bold, delivery(s.Channel)}, span{plain, fmt.Sprintf(", %.0f%% of broadcasts lost here", 100*s.Channel.Loss)})},
		paragraph(faint, left(captionWidth, ""), s.Channel.Reason, width),
		page{
			row("Coding", span{plain, savings(s.Frames)}),
			row("Rounds", span{plain, rounds(s.Rounds)}),
			traffic("Received", h.received, s.ReceivedBytes),
			traffic("Sent", h.sent, s.SentBytes),
			graph("γ", h.gamma, fmt.Sprintf("%.3g", s.Strategy.Gamma), "after "+count(s.Strategy.Updates, "update")),
		})
	shown := 0
	for _, share := range s.Shares {
		if samples := h.lambda[share.ID]; len(samples) > 0 && shown < maxLambdas {
			p = append(p, graph("λ", samples, fmt.Sprintf("%.3g", samples[len(samples)-1]), nameOf(share)))
			shown++
		}
	}
	return p
}

// shares lists those that are on their way first.
func (h *history) shares(nameWidth, width int) (heading string, items []page) {
	const barWidth = 20
	var complete []page
	for _, s := range h.now.Shares {
		done, speed, state, color := 0.0, h.speed(h.have[s.ID]), "-", Green
		if s.Size > 0 {
			done = min(max(float64(s.Have)/float64(s.Size), 0), 1)
		}
		var note page
		switch {
		case s.Complete:
			done, speed, state = 1, 0, "done"
		case s.Kind == control.Stream && s.Reason == "":
			state, color = "live", cyan
		case h.stalled(s.ID):
			speed, state, color, note = 0, "stalled", Yellow, paragraph(Yellow, "  ", s.Reason, width)
		case speed > 0:
			state, color = timeLeft(float64(s.Size-s.Have)/speed), cyan
		}
		filled, pace := int(done*barWidth), "-"
		if speed > 0 {
			pace = size(int64(speed)) + "/s"
		}
		item := append(page{{
			{plain, left(nameWidth, nameOf(s))},
			{color, strings.Repeat("━", filled)}, {faint, strings.Repeat("─", barWidth-filled)},
			{plain, right(5, fmt.Sprintf("%d%%", int(100*done))) + right(8, sizeOf(s.Kind, s.Size)) + right(10, pace) + right(8, state)},
		}}, note...)
		if s.Complete {
			complete = append(complete, item)
		} else {
			items = append(items, item)
		}
	}
	heading = left(nameWidth, "SHARE") + left(barWidth+5, "PROGRESS") + right(8, "SIZE") + right(10, "SPEED") + right(8, "LEFT")
	return heading, append(items, complete...)
}

func timeLeft(seconds float64) string {
	switch left := time.Duration(min(seconds+1, 1e6)) * time.Second; {
	case left < time.Hour:
		return left.String()
	case left < 48*time.Hour:
		return strings.TrimSuffix(left.Round(time.Minute).String(), "0s")
	}
	return "days"
}

// peers lists those in trouble first, since not all may fit.
func (h *history) peers(nameWidth int) (heading string, items []page) {
	const lossy = 0.15
	peers := slices.Clone(h.now.Peers)
	trouble := func(p control.Peer) int {
		if p.Ignored != "" || p.Loss > lossy {
			return 1
		}
		return 0
	}
	slices.SortStableFunc(peers, func(a, b control.Peer) int { return cmp.Compare(trouble(b), trouble(a)) })
	for _, p := range peers {
		color := plain
		if p.Loss > lossy {
			color = Yellow
		}
		item := page{{
			{plain, left(nameWidth, p.Name) + left(25, p.Address) + right(8, size(p.Gave)) + right(10, size(p.Took))},
			{color, right(8, fmt.Sprintf("%.0f%%", 100*p.Loss))},
		}}
		if p.Ignored != "" {
			item = append(item, line{{Yellow, "  ignored: " + p.Ignored}})
		}
		items = append(items, item)
	}
	return left(nameWidth, "PEER") + left(25, "ADDRESS") + right(8, "GAVE") + right(10, "TOOK") + right(8, "LOSS"), items
}
