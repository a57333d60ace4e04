package display

import (
	"fmt"
	"slices"
)

// The live view's widths are in columns, and suit a terminal of 80.
const (
	captionWidth = 8
	// figuresWidth is what a share's line takes beside its name and bar.
	figuresWidth = 40
	// graphTextWidth is what a graph's line takes beside its sparkline.
	graphTextWidth   = 42
	graphFigureWidth = 12

	// Bars, names and sparklines grow with the terminal, within these limits.
	minBarWidth  = 10
	maxBarWidth  = 20
	minNameWidth = 8
	maxNameWidth = 40
	minSparkline = 8

	// maxLambdas is how many shares get a graph of their λ, so that the lists still fit.
	maxLambdas = 3
)

// page lays out the live view. Shares and peers divide the lines that are left
// below the figures, and names get the columns that are left beside the bars.
func (h *history) page(width, height int) page {
	p := slices.Concat(h.heading(width), page{nil}, h.figures(width))
	barWidth := min(max((width-figuresWidth)/2, minBarWidth), maxBarWidth)
	nameWidth := min(max(width-figuresWidth-barWidth, minNameWidth), maxNameWidth)
	shareHeading, shares := h.shares(nameWidth, barWidth, width)
	peerHeading, peers := h.peers(nameWidth, barWidth)

	// The shares get half of the room, or more if the peers do not need theirs.
	room := height - len(p)
	peersNeed := len(list(peerHeading, peers, room))
	shareRoom := max((room+1)/2, room-peersNeed)
	p = append(p, list(shareHeading, shares, shareRoom)...)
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
		sparkline := samples.sparkline(min(max(width-graphTextWidth, minSparkline), maxSparkline), fit)
		return row(caption, span{cyan, sparkline}, span{plain, "  " + right(graphFigureWidth, figure)}, span{faint, note})
	}
	traffic := func(caption string, totals series, bytes uint64) line {
		return graph(caption, h.speeds(totals), fromZero, Rate(8*h.speed(totals)), Size(bytes)+" in all")
	}
	loss := fmt.Sprintf(", %.0f%% of broadcasts lost here", 100*s.Channel.Loss)
	p := slices.Concat(
		page{row("Channel", span{Bold, delivery(s.Channel)}, span{plain, loss})},
		paragraph(faint, left(captionWidth, ""), s.Channel.Reason, width),
		page{
			row("Saved", span{plain, savedBytes(s.Saved)}),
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
