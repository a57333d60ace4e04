package strategy

// burstsInRound is also a round's length without backoffs, in units. It gives
// the paper's baselines for cooperating nodes at any number of files: a
// throughput of 1/2, and a cost of 2w.
const burstsInRound = 2

// Outcome is what a set of rates yields on average. Every node gains one burst
// in each round.
type Outcome struct {
	Offer, Response float64 // the lengths of the two backoff phases, in units
	Round           float64 // those and two bursts
	Throughput      float64 // bursts that each node gains in a unit
	PriceOfAnarchy  float64 // on throughput: 1/2 over Throughput
	Nodes           []NodeOutcome
}

// NodeOutcome is what one node does and pays for each burst that it gains.
type NodeOutcome struct {
	Sends          float64 // bursts
	Cost           float64
	PriceOfAnarchy float64 // on node cost: Cost over 2w
}

// Evaluate returns the outcome of any rates, in equilibrium or not. If a race
// can occur that nobody enters, the round is infinite and the throughput 0.
func (g *Game) Evaluate(rates []Rates) Outcome { return g.evaluate(g.profile(rates)) }

func (g *Game) evaluate(p profile) Outcome {
	offer := run(p.gamma)
	out := Outcome{Offer: offer.wait, Nodes: make([]NodeOutcome, len(g.nodes))}
	asked := make([]float64, len(g.files))
	for n, wins := range offer.wins {
		asked[g.needs[n]] += wins
		out.Nodes[n].Sends = wins
	}
	for file, chance := range asked {
		if chance == 0 {
			continue
		}
		response := run(p.lambda[file])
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
	longest := make([]float64, len(g.files))
	for file := range longest {
		longest[file] = 1 / g.holders(file).r[0]
	}
	nodes = make([]float64, len(g.nodes))
	for n, r := range g.r {
		nodes[n] = 1 + (1/r+longest[g.needs[n]])/burstsInRound
		if n == 0 || nodes[n] < throughput {
			throughput = nodes[n]
		}
	}
	return throughput, nodes
}
