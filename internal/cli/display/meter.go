package display

import (
	"fmt"
	"time"

	"github.com/vbauerster/mpb/v8/decor"

	"swapcast/internal/tree"
)

const (
	// speedAfter is how long a transfer must have run before its speed means anything.
	speedAfter = 500 * time.Millisecond
	// meterInterval is how often a metered sink moves its bar. The bars are redrawn no more often.
	meterInterval = 150 * time.Millisecond
)

// A meter words the figures beside a bar. What was there at the start does not
// count towards the speed, or a resumed transfer would seem to fly.
type meter struct {
	start time.Time
	// first is how many bytes were there at the start.
	first int64
}

func newMeter(have int64) meter { return meter{time.Now(), have} }

func (m meter) figures(s decor.Statistics) string {
	return m.text(time.Since(m.start), s.Current, s.Total)
}

func (m meter) text(elapsed time.Duration, have, total int64) string {
	text := Size(have)
	if total > 0 {
		text += " of " + Size(total)
	}
	if have <= m.first || elapsed < speedAfter {
		return text
	}
	speed := float64(have-m.first) / elapsed.Seconds()
	text += fmt.Sprintf(", %s/s", Size(int64(speed)))
	if have < total {
		text += fmt.Sprintf(", %v left", time.Duration(float64(total-have)/speed+1)*time.Second)
	}
	return text
}

// Metered returns a sink that shows a bar for what passes through it to dst. A
// folder's size is not known in advance, so its bar only counts.
func (c *Console) Metered(name string, dst tree.Sink) tree.Sink {
	if !c.terminal {
		return dst
	}
	return &metered{Sink: dst, console: c, name: name, shown: time.Now()}
}

type metered struct {
	tree.Sink
	console    *Console
	name       string
	have, size int64
	shown      time.Time
}

func (m *metered) Begin(e tree.Entry) error {
	if e.Path == tree.Top {
		m.size = e.Size
	}
	return m.Sink.Begin(e)
}

func (m *metered) Write(p []byte) (int, error) {
	m.have += int64(len(p))
	if time.Since(m.shown) >= meterInterval {
		m.console.Progress(m.name, m.have, m.size)
		m.shown = time.Now()
	}
	return m.Sink.Write(p)
}
