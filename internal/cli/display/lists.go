package display

import (
	"fmt"
	"strings"
	"time"

	"swapcast/internal/api"
)

// The lists of shares and of peers line up, so they have these columns in common.
const (
	percentWidth = 5
	sizeWidth    = 9
	speedWidth   = 10
	stateWidth   = 8
)

// HighLoss is the share of lost broadcasts above which the user is warned. It
// is three times the 5% that is ordinary on Wi-Fi.
const HighLoss = 0.15

// shares returns the list of shares, with those that are on their way first.
func (h *history) shares(nameWidth, barWidth, width int) (heading string, items []page) {
	var complete []page
	for _, s := range h.now.Shares {
		item := h.share(s, nameWidth, barWidth, width)
		if s.Complete {
			complete = append(complete, item)
		} else {
			items = append(items, item)
		}
	}
	heading = left(nameWidth, "SHARE") + left(barWidth+percentWidth, "PROGRESS") +
		right(sizeWidth, "SIZE") + right(speedWidth, "SPEED") + right(stateWidth, "LEFT")
	return heading, append(items, complete...)
}

// share returns a share's line, followed by the reason if it has stalled.
func (h *history) share(s api.Share, nameWidth, barWidth, width int) page {
	speed := h.speed(h.have[s.ID])
	state := "-"
	color := Green
	var reason page
	switch {
	case s.Complete:
		speed = 0
		state = "done"
	case s.Kind == api.Stream && s.Reason == "":
		state = "live"
		color = cyan
	case s.Searching && s.Reason == "":
		state = "searching"
		color = cyan
	case h.stalled(s.ID):
		speed = 0
		state = "stalled"
		color = Yellow
		reason = paragraph(Yellow, "  ", s.Reason, width)
	case speed > 0:
		state = timeLeft(float64(s.Size-s.Have) / speed)
		color = cyan
	}

	filled := 0
	percent := ""
	if s.Kind != api.Stream || s.Complete {
		done := fractionDone(s)
		filled = int(done * float64(barWidth))
		percent = fmt.Sprintf("%d%%", int(100*done))
	}
	speedText := "-"
	if speed > 0 {
		speedText = Size(int64(speed)) + "/s"
	}
	first := line{
		{plain, left(nameWidth, nameOf(s))},
		{color, strings.Repeat("━", filled)},
		{faint, strings.Repeat("─", barWidth-filled)},
		{plain, right(percentWidth, percent) + right(sizeWidth, total(s)) + right(speedWidth, speedText) + right(stateWidth, state)},
	}
	return append(page{first}, reason...)
}

// fractionDone returns how much of a share has arrived, from 0 to 1.
func fractionDone(s api.Share) float64 {
	switch {
	case s.Complete:
		return 1
	case s.Size <= 0:
		return 0
	}
	return min(max(float64(s.Have)/float64(s.Size), 0), 1)
}

// total is what a stream has carried so far, and the size of anything else.
func total(s api.Share) string {
	if s.Kind == api.Stream {
		return Size(s.Have)
	}
	return sizeOf(s.Kind, s.Size)
}

// timeLeft words a wait, less exactly the longer it is.
func timeLeft(seconds float64) string {
	// The limit, about 12 days, keeps the duration from overflowing.
	const mostSeconds = 1e6
	wait := time.Duration(min(seconds+1, mostSeconds)) * time.Second
	switch {
	case wait < time.Hour:
		return wait.String()
	case wait < 48*time.Hour:
		return strings.TrimSuffix(wait.Round(time.Minute).String(), "0s")
	}
	return "days"
}

// peers returns the list of peers, with those in trouble first, since not all may fit.
func (h *history) peers(nameWidth, barWidth int) (heading string, items []page) {
	addressWidth := barWidth + percentWidth
	var untroubled []page
	for _, p := range h.now.Peers {
		lossy := p.Loss > HighLoss
		color := plain
		if lossy {
			color = Yellow
		}
		item := page{{
			{plain, left(nameWidth, p.Name) + left(addressWidth, p.Address) +
				right(sizeWidth, Size(p.Gave)) + right(speedWidth, Size(p.Took))},
			{color, right(stateWidth, fmt.Sprintf("%.0f%%", 100*p.Loss))},
		}}
		if p.Ignored != "" {
			item = append(item, line{{Yellow, "  ignored: " + p.Ignored}})
		}
		if lossy || p.Ignored != "" {
			items = append(items, item)
		} else {
			untroubled = append(untroubled, item)
		}
	}
	heading = left(nameWidth, "PEER") + left(addressWidth, "ADDRESS") +
		right(sizeWidth, "GAVE") + right(speedWidth, "TOOK") + right(stateWidth, "LOSS")
	return heading, append(items, untroubled...)
}
