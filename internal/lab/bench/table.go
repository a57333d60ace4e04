package bench

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/dustin/go-humanize"

	"swapcast/internal/cli/display"
)

// A line is a row of a table. A cell that does not apply is left out.
type line map[string]string

// caseColumns name a case in the tables that have a column for each tool.
var caseColumns = []string{"Profile", "Workload", "Content", "Update"}

const overRsync = Swapcast + " ÷ " + rsyncTool

// Print writes the report as Markdown that also reads well on a terminal.
func (r Report) Print(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "Time over the floor; lower is better. %s\n\n", r.method())
	writeTable(&b, slices.Concat(caseColumns, []string{"MiB", "Floor, s"}, r.Tools, []string{"Target"}), len(caseColumns), r.summary())
	if !r.allPlain() {
		b.WriteString("\nThe floor is for plain bytes, sent whole. A tool that compresses or uses an old version can beat it.\n")
	}

	if traffic := r.traffic(); len(traffic) > 0 {
		b.WriteString("\nMegabytes that crossed the channel, with headers and feedback.\n\n")
		writeTable(&b, slices.Concat(caseColumns, []string{"MiB"}, r.Tools, []string{overRsync}), len(caseColumns), traffic)
	}

	var details []line
	for _, row := range r.Rows {
		details = append(details, row.details())
	}
	b.WriteString("\nThe same trials in detail. A kind of frame has its count and its share of the time.\n\n")
	writeTable(&b, []string{
		"Case", "Tool", "Time, s", "Others ÷ floor", "Broadcast", "Short broadcast", "Unicast", "Short unicast", "Idle", "Dropped",
		"Filtered", "CPU, s/GiB", "Peak, MiB", "TCP's share", "Ping, ms",
	}, 2, details)

	gap := "\n"
	for _, row := range r.Rows {
		for _, trial := range row.Trials {
			if trial.Failure != "" {
				fmt.Fprintf(&b, "%s- %v, %s, seed %d %s\n", gap, row.Case, row.Tool, trial.Seed, display.Safe(trial.String()))
				gap = ""
			}
		}
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func (r Report) method() string {
	text := fmt.Sprintf("Seed %d", r.Seeds[0])
	if len(r.Seeds) > 1 {
		text = fmt.Sprintf("Median of %d seeds", len(r.Seeds))
	}
	text += ", on an emulated channel (" + r.Machine + ")"
	if !r.Changes.none() {
		text += ", with " + r.Changes.String()
	}
	if len(r.Settings) > 0 {
		text += "; peerd had " + strings.Join(r.Settings, ", ")
	}
	if r.NamePeer {
		text += "; each peerd named one peer"
	}
	return text + "."
}

func (r Report) allPlain() bool {
	return !slices.ContainsFunc(r.Rows, func(row Row) bool { return !row.isPlain() })
}

// caseLine returns a line with the cells that describe a case.
func (r Report) caseLine(c Case) line {
	l := line{"Profile": c.Profile, "Workload": c.Workload, "Update": string(c.Update), "MiB": fmt.Sprint(c.MiB)}
	if !r.allPlain() {
		l["Content"] = c.contentName()
	}
	return l
}

// traffic returns a line of bytes sent for each case that has a channel.
func (r Report) traffic() (lines []line) {
	for _, c := range r.cases() {
		if c.Profile == wired {
			continue
		}
		l := r.caseLine(c)
		sent := map[string]float64{}
		for _, tool := range r.Tools {
			row, ok := r.find(c, tool)
			switch {
			case !ok:
			case row.Median.Failure != "":
				l[tool] = "failed"
			default:
				l[tool] = megabytes(row.Median.Air.Sent)
				sent[tool] = float64(row.Median.Air.Sent)
			}
		}
		if sent[Swapcast] > 0 && sent[rsyncTool] > 0 {
			l[overRsync] = fmt.Sprintf("%.2f", sent[Swapcast]/sent[rsyncTool])
		}
		lines = append(lines, l)
	}
	return lines
}

func (r Report) summary() (lines []line) {
	for _, c := range r.cases() {
		l := r.caseLine(c)
		for _, tool := range r.Tools {
			row, ok := r.find(c, tool)
			m := row.Median
			switch {
			case !ok:
			case m.Failure != "":
				l[tool] = "failed"
			case m.Floor == 0:
				l[tool] = fmt.Sprintf("%.2f s", m.Seconds)
			default:
				l[tool] = fmt.Sprintf("%.2f", m.Floors)
			}
			if m.Floor > 0 {
				l["Floor, s"] = fmt.Sprintf("%.1f", m.Floor)
			}
			if row.Target > 0 {
				l["Target"] = fmt.Sprintf("%.2f", row.Target)
				if m.Failure != "" || m.Floors > row.Target {
					l["Target"] = "missed " + l["Target"]
				}
			}
		}
		lines = append(lines, l)
	}
	return lines
}

func (row Row) details() line {
	m := row.Median
	l := line{"Case": row.String(), "Tool": row.Tool, "Time, s": fmt.Sprintf("%.2f", m.Seconds)}
	if m.Failure != "" {
		l["Time, s"] = "failed at " + l["Time, s"]
	}
	if m.Others > 0 {
		l["Others ÷ floor"] = fmt.Sprintf("%.2f", m.Others/m.Floor)
	}
	if a := m.Air; a != nil {
		idle := m.Seconds
		kinds := map[string]Frames{
			"Broadcast": a.Broadcast, "Short broadcast": a.ShortBroadcast, "Unicast": a.Unicast, "Short unicast": a.ShortUnicast,
		}
		for column, f := range kinds {
			l[column] = fmt.Sprintf("%s (%.1f%%)", humanize.Comma(int64(f.Count)), 100*f.Seconds/m.Seconds)
			idle -= f.Seconds
		}
		l["Idle"] = fmt.Sprintf("%.1f%%", 100*max(idle, 0)/m.Seconds)
		l["Dropped"] = humanize.Comma(int64(a.Overflows))
		if a.Filtered > 0 {
			l["Filtered"] = humanize.Comma(int64(a.Filtered))
		}
	}
	if d := m.Daemons; d != nil {
		l["CPU, s/GiB"] = fmt.Sprintf("%.1f", d.CPUPerGiB)
		l["Peak, MiB"] = fmt.Sprintf("%.1f", float64(d.PeakMemory)/(1<<20))
	}
	if m.TCP != nil {
		l["TCP's share"] = fmt.Sprintf("%.0f%% (%.1f Mbit/s)", 100*m.TCP.Share, m.TCP.Mbit)
	}
	if p := m.Ping; p != nil {
		l["Ping, ms"] = fmt.Sprintf("%.1f %+.1f (%.0f%% lost)", p.Idle, p.Busy-p.Idle, 100*p.Lost)
	}
	return l
}

// writeTable writes a Markdown table without its empty columns. The first few
// columns, as many as names, are aligned to the left. The rest hold figures.
func writeTable(b *strings.Builder, columns []string, names int, lines []line) {
	text := make([]string, len(lines)+2)
	for i, column := range columns {
		cells := []string{column, ""}
		for _, l := range lines {
			cells = append(cells, l[column])
		}
		if strings.Join(cells[1:], "") == "" {
			continue
		}
		width := 0
		for _, cell := range cells {
			width = max(width, utf8.RuneCountInString(cell))
		}
		format := "| %*s "
		cells[1] = strings.Repeat("-", width-1) + ":"
		if i < names {
			format = "| %-*s "
			cells[1] = strings.Repeat("-", width)
		}
		for row, cell := range cells {
			text[row] += fmt.Sprintf(format, width, cell)
		}
	}
	b.WriteString(strings.Join(text, "|\n") + "|\n")
}
