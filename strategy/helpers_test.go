package strategy_test

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"swapcast/backoff"
	"swapcast/strategy"
)

var inf = math.Inf(1)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func fileName(i int) string { return string(rune('A' + i)) }

// groups returns nodes with g = 1 and the given w. The first group needs A, the
// second B, and so on.
func groups(waitCosts ...[]float64) (nodes []strategy.Node) {
	for file, group := range waitCosts {
		for _, w := range group {
			nodes = append(nodes, strategy.Node{Needs: fileName(file), WaitCost: w, SendCost: 1})
		}
	}
	return nodes
}

func alike(w float64, size int) []float64 { return slices.Repeat([]float64{w}, size) }

func equalGroups(files, size int, w float64) []strategy.Node {
	return groups(slices.Repeat([][]float64{alike(w, size)}, files)...)
}

// drawnGroups has the costs of the paper's experiments: w uniform from 1 to 2.
func drawnGroups(rng *rand.Rand, files, size int) []strategy.Node {
	nodes := equalGroups(files, size, 1)
	for i := range nodes {
		nodes[i].WaitCost += rng.Float64()
	}
	return nodes
}

// tester is a *testing.T or a *rapid.T.
type tester interface {
	Helper()
	Fatal(...any)
	Errorf(string, ...any)
}

func newGame(t tester, nodes []strategy.Node) *strategy.Game {
	t.Helper()
	g, err := strategy.NewGame(nodes)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func solve(t tester, nodes []strategy.Node, alpha float64) strategy.Equilibrium {
	t.Helper()
	eq, err := newGame(t, nodes).Solve(alpha)
	if err != nil {
		t.Fatal(err)
	}
	return eq
}

// near requires got to be within a part of want.
func near(t tester, what string, got, want, part float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= part*math.Abs(want) && !math.IsInf(want, 0)) {
		t.Errorf("%s is %.9g, want %.9g", what, got, want)
	}
}

// moved returns rates in which node n alone has changed its own.
func moved(rates []strategy.Rates, n int, change func(*strategy.Rates)) []strategy.Rates {
	rates = slices.Clone(rates)
	rates[n].Lambda = maps.Clone(rates[n].Lambda)
	change(&rates[n])
	return rates
}

// player is a learner with its tally.
type player struct {
	strategy.Node
	*strategy.Learner[string]
	view strategy.View[string]
	sent float64
}

// room plays the paper's rounds among learners, on an ideal channel.
type room struct {
	rng     *rand.Rand
	params  strategy.Params
	players []*player
	files   map[string]int // how many need each
}

func newRoom(rng *rand.Rand, params strategy.Params, nodes []strategy.Node) *room {
	r := &room{rng: rng, params: params}
	r.join(nodes)
	return r
}

func (r *room) join(nodes []strategy.Node) {
	for _, n := range nodes {
		p := r.params
		p.WaitCost, p.SendCost = n.WaitCost, n.SendCost
		r.players = append(r.players, &player{Node: n, Learner: strategy.NewLearner[string](p)})
	}
	r.count()
}

func (r *room) everyOtherLeaves() {
	var staying []*player
	for two := range slices.Chunk(r.players, 2) {
		staying = append(staying, two[0])
	}
	r.players = staying
	r.count()
}

func (r *room) count() {
	r.files = map[string]int{}
	for _, p := range r.players {
		r.files[p.Needs]++
	}
	for _, p := range r.players {
		p.view = strategy.View[string]{Needs: p.Needs, Traders: len(r.players), Alike: r.files[p.Needs], Files: len(r.files), First: p.Needs == "A"}
	}
}

func (r *room) pool(file string) int { return len(r.players) - r.files[file] }

func (r *room) race(rate func(*player) float64) (winner *player, wait float64) {
	wait = inf
	for _, p := range r.players {
		if t := backoff.Draw(r.rng, rate(p)); t < wait {
			winner, wait = p, t
		}
	}
	winner.sent++
	return winner, wait
}

// play returns the throughput over some rounds, and leaves their tally in the players.
func (r *room) play(rounds int) (throughput float64) {
	for _, p := range r.players {
		p.sent = 0
	}
	var elapsed float64
	for range rounds {
		offerer, offer := r.race(func(p *player) float64 { return p.Gamma(p.view) })
		file, pool := offerer.Needs, r.pool(offerer.Needs)
		_, response := r.race(func(p *player) float64 {
			if p.Needs == file {
				return 0
			}
			return p.Lambda(file, pool)
		})
		elapsed += offer + response + 2
		for _, p := range r.players {
			p.Observe(p.view, strategy.Round[string]{
				File: file, Offer: offer, Response: response, Pool: pool, CanRespond: p.Needs != file,
			})
		}
	}
	return float64(rounds) / elapsed
}

// rates returns the rates in force.
func (r *room) rates() (rates []strategy.Rates) {
	for _, p := range r.players {
		own := strategy.Rates{Gamma: p.Gamma(p.view), Lambda: map[string]float64{}}
		for file := range r.files {
			if file != p.Needs {
				own.Lambda[file] = p.Lambda(file, r.pool(file))
			}
		}
		rates = append(rates, own)
	}
	return rates
}

func (r *room) nodes() (nodes []strategy.Node) {
	for _, p := range r.players {
		nodes = append(nodes, p.Node)
	}
	return nodes
}

// jain returns Jain's index of bursts sent: 1 if all sent alike, 1/n if one sent all.
func (r *room) jain() float64 {
	var sum, squares float64
	for _, p := range r.players {
		sum, squares = sum+p.sent, squares+p.sent*p.sent
	}
	return sum * sum / (float64(len(r.players)) * squares)
}

// update shows a learner one window of 20 rounds, all like this one.
func update(l *strategy.Learner[string], v strategy.View[string], r strategy.Round[string]) {
	for range 20 {
		l.Observe(v, r)
	}
}

// respond updates a pool of learners once, without noise, as if each had
// estimated their total rate exactly. It returns their new rates.
func respond(rule strategy.Rule, pool []*strategy.Learner[string]) (rates []float64, total float64) {
	measure := func() {
		rates, total = nil, 0
		for _, l := range pool {
			rate := l.Lambda("A", len(pool))
			rates, total = append(rates, rate), total+rate
		}
	}
	measure()
	wait := 1 / total
	if rule == strategy.Steady {
		wait *= 19.0 / 20 // it expects the bias of real samples
	}
	for _, l := range pool {
		update(l, strategy.View[string]{}, strategy.Round[string]{File: "A", Response: wait, Pool: len(pool), CanRespond: true})
	}
	measure()
	return rates, total
}

func learners(p strategy.Params, waitCosts []float64) (pool []*strategy.Learner[string]) {
	for _, p.WaitCost = range waitCosts {
		pool = append(pool, strategy.NewLearner[string](p))
	}
	return pool
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("a long simulation")
	}
}
