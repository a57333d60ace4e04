package display

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"swapcast/internal/api"
)

// shares lists those that are on their way first.
func (h *history) shares(nameWidth, barWidth, width int) (heading string, items []page) {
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
		case s.Kind == api.Stream && s.Reason == "":
			state, color = "live", cyan
		case h.stalled(s.ID):
			speed, state, color, note = 0, "stalled", Yellow, paragraph(Yellow, "  ", s.Reason, width)
		case speed > 0:
			state, color = timeLeft(float64(s.Size-s.Have)/speed), cyan
		}
		filled, percent, pace := int(done*float64(barWidth)), fmt.Sprintf("%d%%", int(100*done)), "-"
		if s.Kind == api.Stream && !s.Complete {
			filled, percent = 0, ""
		}
		if speed > 0 {
			pace = Size(int64(speed)) + "/s"
		}
		item := append(page{{
			{plain, left(nameWidth, nameOf(s))},
			{color, strings.Repeat("━", filled)}, {faint, strings.Repeat("─", barWidth-filled)},
			{plain, right(5, percent) + right(9, total(s)) + right(10, pace) + right(8, state)},
		}}, note...)
		if s.Complete {
			complete = append(complete, item)
		} else {
			items = append(items, item)
		}
	}
	heading = left(nameWidth, "SHARE") + left(barWidth+5, "PROGRESS") + right(9, "SIZE") + right(10, "SPEED") + right(8, "LEFT")
	return heading, append(items, complete...)
}

// total is what a stream has carried so far, and the size of anything else.
func total(s api.Share) string {
	if s.Kind == api.Stream {
		return Size(s.Have)
	}
	return sizeOf(s.Kind, s.Size)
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
func (h *history) peers(nameWidth, barWidth int) (heading string, items []page) {
	const lossy = 0.15
	peers := slices.Clone(h.now.Peers)
	trouble := func(p api.Peer) int {
		if p.Ignored != "" || p.Loss > lossy {
			return 1
		}
		return 0
	}
	slices.SortStableFunc(peers, func(a, b api.Peer) int { return cmp.Compare(trouble(b), trouble(a)) })
	for _, p := range peers {
		color := plain
		if p.Loss > lossy {
			color = Yellow
		}
		item := page{{
			{plain, left(nameWidth, p.Name) + left(barWidth+5, p.Address) + right(9, Size(p.Gave)) + right(10, Size(p.Took))},
			{color, right(8, fmt.Sprintf("%.0f%%", 100*p.Loss))},
		}}
		if p.Ignored != "" {
			item = append(item, line{{Yellow, "  ignored: " + p.Ignored}})
		}
		items = append(items, item)
	}
	return left(nameWidth, "PEER") + left(barWidth+5, "ADDRESS") + right(9, "GAVE") + right(10, "TOOK") + right(8, "LOSS"), items
}
