package display

import (
	"fmt"
	"slices"
)

const (
	captionWidth = 8
	figuresWidth = 40 // what a share's line takes beside its name and bar
	maxLambdas   = 3
)

// page lays out the live view. Shares and peers divide the lines that are left,
// and names get the columns that are.
func (h *history) page(width, height int) page {
	p := slices.Concat(h.heading(width), page{nil}, h.figures(width))
	barWidth := min(max((width-figuresWidth)/2, 10), 20)
	nameWidth := min(max(width-figuresWidth-barWidth, 8), 40)
	shareHeading, shares := h.shares(nameWidth, barWidth, width)
	peerHeading, peers := h.peers(nameWidth, barWidth)
	room := height - len(p)
	p = append(p, list(shareHeading, shares, max((room+1)/2, room-len(list(peerHeading, peers, room))))...)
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
	graph := func(caption string, samples series, fit scale, figure, note string) line {
		return row(caption, span{cyan, samples.sparkline(min(max(width-42, 8), maxSparkline), fit)}, span{plain, "  " + right(12, figure)}, span{faint, note})
	}
	traffic := func(caption string, totals series, bytes uint64) line {
		return graph(caption, h.speeds(totals), fromZero, Rate(8*h.speed(totals)), Size(bytes)+" in all")
	}
	p := slices.Concat(
		page{row("Channel", span{Bold, delivery(s.Channel)}, span{plain, fmt.Sprintf(", %.0f%% of broadcasts lost here", 100*s.Channel.Loss)})},
		paragraph(faint, left(captionWidth, ""), s.Channel.Reason, width),
		page{
			row("Coding", span{plain, savings(s.Frames)}),
			row("Rounds", span{plain, rounds(s.Rounds)}),
			traffic("Received", h.received, s.ReceivedBytes),
			traffic("Sent", h.sent, s.SentBytes),
			graph("γ", h.gamma, zoomed, fmt.Sprintf("%.3g", s.Strategy.Gamma), "after "+count(s.Strategy.Updates, "update")),
		})
	shown := 0
	for _, share := range s.Shares {
		if samples := h.lambda[share.ID]; len(samples) > 0 && shown < maxLambdas {
			p = append(p, graph("λ", samples, zoomed, fmt.Sprintf("%.3g", samples[len(samples)-1]), nameOf(share)))
			shown++
		}
	}
	return p
}
