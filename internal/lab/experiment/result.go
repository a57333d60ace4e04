package experiment

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"swapcast/internal/lab/plot"
	"swapcast/internal/lab/scenario"
)

// Result is what was measured in a run. Scripts depend on its JSON names.
type Result struct {
	Throughput float64 `json:"throughput"`
	Fairness   float64 `json:"fairness"`
	Rounds     int     `json:"rounds"`
	// Gifts counts the rounds that were not trades.
	Gifts   int     `json:"gifts"`
	Units   float64 `json:"units"`
	Stalled bool    `json:"stalled,omitempty"`
	// Updates has the throughput between each update and the next.
	Updates []float64    `json:"updates"`
	Nodes   []NodeResult `json:"nodes"`
}

// NodeResult is one node's part in a Result. The rates are its last finite ones.
type NodeResult struct {
	Name     string `json:"name"`
	Needs    string `json:"needs"`
	Sent     int    `json:"sent"`
	Received int    `json:"received"`
	// Cost is what the node paid for each burst received, or +Inf if it received
	// none.
	Cost   scenario.Rate      `json:"cost"`
	Gamma  float64            `json:"gamma"`
	Lambda map[string]float64 `json:"lambda"`
}

// jain returns Jain's index of the bursts sent: 1 if all sent alike, and 1/n if
// one of n sent everything.
func jain(nodes []NodeResult) float64 {
	var sum, squares float64
	for _, n := range nodes {
		sum += float64(n.Sent)
		squares += float64(n.Sent) * float64(n.Sent)
	}
	if squares == 0 {
		return 1
	}
	return sum * sum / squares / float64(len(nodes))
}

// Print writes the result for a person to read, beside the scenario's plan.
func (r *Result) Print(w io.Writer, plan *scenario.Plan) error {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "node\tneeds\tsent\treceived\tcost\tplanned cost")
	for i, n := range r.Nodes {
		fmt.Fprintf(table, "%s\t%s\t%d\t%d\t%.4g\t%.4g\n", n.Name, n.Needs, n.Sent, n.Received, n.Cost, plan.Nodes[i].Cost)
	}
	fmt.Fprintf(table, "\nRounds\t%d in %.0f units: %d trades, %d gifts\n", r.Rounds, r.Units, r.Rounds-r.Gifts, r.Gifts)
	fmt.Fprintf(table, "Throughput\t%.4f bursts a unit for each node\n", r.Throughput)
	fmt.Fprintf(table, "Planned\t%.4f, on an ideal channel with only the return coded\n", plan.Throughput)
	fmt.Fprintf(table, "Fairness\t%.4f (Jain's index of bursts sent)\n", r.Fairness)
	if err := table.Flush(); err != nil {
		return err
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// Chart shows the throughput from update to update, beside the scenario's plan.
func (r *Result) Chart(title string, plan *scenario.Plan) *plot.Chart {
	measured := plot.Series{Name: "measured until the next update", Style: plot.Line, Colour: 1}
	// More marks than this would run into each other.
	const mostMarks = 50
	if len(r.Updates) <= mostMarks {
		measured.Style = plot.Joined
	}
	for k, throughput := range r.Updates {
		measured.Points = append(measured.Points, plot.Point{X: float64(k), Y: throughput})
	}
	span := []float64{0, float64(max(len(r.Updates)-1, 1))}
	return &plot.Chart{
		Title: title, X: plot.Axis{Label: "updates"}, Y: plot.Axis{Label: throughputLabel},
		Series: []plot.Series{
			measured,
			curve("measured over the whole run", plot.Line, 2, span, constant(r.Throughput)),
			curve("the paper's equilibrium", plot.Dashed, 0, span, constant(plan.Throughput)),
		},
	}
}
