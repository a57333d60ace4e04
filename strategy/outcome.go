package strategy

import "slices"

// burstsInRound counts the offerer's burst and the responder's. It is also a
// round's length without backoffs, in units, and so gives the paper's baselines
// for cooperating nodes at any number of files: a throughput of 1/2, and a cost
// of 2w.
const burstsInRound = 2

// Outcome is what a set of rates yields on average. Every node gains one burst
// in each round.
type Outcome struct {
	Offer, Response float64 // These are the lengths of the two backoff phases, in units.
	Round           float64 // It is the length of both phases and two bursts.
	Throughput      float64 // Each node gains so many bursts in a unit.
	PriceOfAnarchy  float64 // It is the price on throughput, which is 1/2 over Throughput.
	Nodes           []NodeOutcome
}

// NodeOutcome is what one node does and pays for each burst that it gains.
type NodeOutcome struct {
	Sends          float64 // The node sends so many bursts.
	Cost           float64 // It is w for each unit of the round, and g for each burst sent.
	PriceOfAnarchy float64 // It is the price on the node's cost, which is Cost over 2w.
}

// Evaluate returns the outcome of any rates, in equilibrium or not. If a race
// can occur that nobody enters, the round is infinite and the throughput 0.
func (g *Game) Evaluate(rates []Rates) Outcome {
	return g.evaluate(g.toProfile(rates))
}

func (g *Game) evaluate(p profile) Outcome {
	offer := expectRace(p.gamma)
	out := Outcome{Offer: offer.wait, Nodes: make([]NodeOutcome, len(g.nodes))}
	chanceAsked := make([]float64, len(g.files))
	for n, wins := range offer.wins {
		chanceAsked[g.needs[n]] += wins
		out.Nodes[n].Sends = wins
	}
	for file, chance := range chanceAsked {
		if chance == 0 {
			continue
		}
		response := expectRace(p.lambda[file])
		out.Response += chance * response.wait
		for n, wins := range response.wins {
			out.Nodes[n].Sends += chance * wins
		}
	}
	out.Round = out.Offer + out.Response + burstsInRound
	out.Throughput = 1 / out.Round
	out.PriceOfAnarchy = out.Round / burstsInRound
	for n, node := range g.nodes {
		own := &out.Nodes[n]
		own.Cost = node.WaitCost*out.Round + node.SendCost*own.Sends
		own.PriceOfAnarchy = own.Cost / (burstsInRound * node.WaitCost)
	}
	return out
}

// Bounds returns what the prices of anarchy, on throughput and on each node's
// cost, cannot exceed in any equilibrium. With equal costs all are the paper's
// 1 + g/w.
//
// A node can always offer at once, pay g, and wait for a response. That takes no
// longer than g/w of the least patient holder, who would otherwise respond at
// once. And since every node's cost includes waiting out the round, each node's
// bound holds for throughput too.
func (g *Game) Bounds() (throughput float64, nodes []float64) {
	longestResponse := make([]float64, len(g.files))
	for file := range longestResponse {
		longestResponse[file] = 1 / g.holders(file).r[0]
	}
	nodes = make([]float64, len(g.nodes))
	for n, r := range g.r {
		// Both costs are in units of the node's own w.
		sendCost := 1 / r
		waitCost := longestResponse[g.needs[n]]
		nodes[n] = 1 + (sendCost+waitCost)/burstsInRound
	}
	return slices.Min(nodes), nodes
}
