package scenario

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"

	"swapcast/strategy"
)

// Plan is a scenario's equilibrium. Scripts depend on its JSON names.
type Plan struct {
	Figures
	Bound      float64           `json:"price_of_anarchy_bound"`
	ClosedForm bool              `json:"closed_form"`
	Obstacle   strategy.Obstacle `json:"obstacle,omitempty"`
	// Formal describes the closed form, whether or not that can be played.
	Formal *Figures   `json:"formal,omitempty"`
	Regret float64    `json:"regret"`
	Nodes  []NodePlan `json:"nodes"`

	files []string
}

// Figures is what a set of rates yields for the group as a whole.
type Figures struct {
	Throughput     float64 `json:"throughput"`
	PriceOfAnarchy float64 `json:"price_of_anarchy"`
	Round          float64 `json:"round"`
	Offer          float64 `json:"offer_phase"`
	Response       float64 `json:"response_phase"`
}

func figuresOf(o strategy.Outcome) Figures {
	return Figures{
		Throughput:     o.Throughput,
		PriceOfAnarchy: o.PriceOfAnarchy,
		Round:          o.Round,
		Offer:          o.Offer,
		Response:       o.Response,
	}
}

// NodePlan is one node's part in a Plan.
type NodePlan struct {
	Name           string          `json:"name"`
	Needs          string          `json:"needs"`
	Gamma          Rate            `json:"gamma"`
	Lambda         map[string]Rate `json:"lambda"`
	Sends          float64         `json:"sends"`
	Cost           float64         `json:"cost"`
	PriceOfAnarchy float64         `json:"price_of_anarchy"`
	Bound          float64         `json:"price_of_anarchy_bound"`
}

// Rate is a backoff rate. JSON has no number for +Inf, so that is "inf".
type Rate float64

// MarshalJSON implements json.Marshaler.
func (r Rate) MarshalJSON() ([]byte, error) {
	if math.IsInf(float64(r), 1) {
		return json.Marshal("inf")
	}
	return json.Marshal(float64(r))
}

// LoadAndPlan reads a scenario file and solves its game. It passes each of the
// scenario's warnings to warn, even if the game then has no solution.
func LoadAndPlan(path string, warn func(text string)) (*Scenario, *Plan, error) {
	s, err := Load(path)
	if err != nil {
		return nil, nil, err
	}
	for _, warning := range s.Warnings {
		warn(path + ": " + warning)
	}
	plan, err := s.Plan()
	if err != nil {
		return nil, nil, err
	}
	return s, plan, nil
}

// Plan solves the scenario's game.
func (s *Scenario) Plan() (*Plan, error) {
	game, err := s.Game()
	if err != nil {
		return nil, err
	}
	eq, err := game.Solve(s.Alpha)
	if err != nil {
		return nil, err
	}
	bound, bounds := game.Bounds()
	p := &Plan{
		Figures:    figuresOf(eq.Outcome),
		Bound:      bound,
		Regret:     game.Regret(eq.Rates),
		ClosedForm: eq.Obstacle == strategy.NoObstacle,
		Obstacle:   eq.Obstacle,
		files:      game.Files(),
	}
	if eq.Formal != nil {
		p.Formal = new(figuresOf(*eq.Formal))
	}
	for i, n := range s.Nodes {
		lambda := map[string]Rate{}
		for file, rate := range eq.Rates[i].Lambda {
			lambda[file] = Rate(rate)
		}
		own := eq.Nodes[i]
		p.Nodes = append(p.Nodes, NodePlan{
			Name:           n.Name,
			Needs:          n.Needs,
			Gamma:          Rate(eq.Rates[i].Gamma),
			Lambda:         lambda,
			Sends:          own.Sends,
			Cost:           own.Cost,
			PriceOfAnarchy: own.PriceOfAnarchy,
			Bound:          bounds[i],
		})
	}
	return p, nil
}

// Print writes the plan for a person to read.
func (p *Plan) Print(w io.Writer) error {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	row := func(cells ...string) { fmt.Fprintln(table, strings.Join(cells, "\t")) }

	head := []string{"node", "needs", "γ"}
	for _, file := range p.files {
		head = append(head, "λ for "+file)
	}
	row(append(head, "sends", "cost", "anarchy", "at most")...)
	for _, n := range p.Nodes {
		cells := []string{n.Name, n.Needs, short(n.Gamma)}
		for _, file := range p.files {
			if file == n.Needs {
				cells = append(cells, "-")
			} else {
				cells = append(cells, short(n.Lambda[file]))
			}
		}
		row(append(cells, short(n.Sends), short(n.Cost), short(n.PriceOfAnarchy), short(n.Bound))...)
	}
	row()
	row("Round", fmt.Sprintf("%s units: offer %s, response %s, two bursts", short(p.Round), short(p.Offer), short(p.Response)))
	row("Throughput", short(p.Throughput)+" bursts a unit for each node")
	row("Price of anarchy", fmt.Sprintf("%s on throughput (at most %s)", short(p.PriceOfAnarchy), short(p.Bound)))
	if p.ClosedForm {
		row("Equilibrium", "the paper's closed form, checked by best response")
	} else {
		row("Equilibrium", "a playable one, checked by best response")
		row("Closed form", "not playable: "+string(p.Obstacle))
		if p.Formal != nil {
			row("", "its throughput on paper is "+short(p.Formal.Throughput))
		}
	}
	if err := table.Flush(); err != nil {
		return err
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// short formats a figure to five significant digits.
func short[F ~float64](v F) string {
	if math.IsInf(float64(v), 1) {
		return "inf"
	}
	return strconv.FormatFloat(float64(v), 'g', 5, 64)
}
