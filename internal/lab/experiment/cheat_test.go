package experiment

import (
	"math"
	"testing"

	"swapcast/internal/engine"
	"swapcast/strategy"
	"swapcast/wire"
)

// suspects follows who is ignored by whom.
func suspects(g *group) map[string]map[int]int {
	ignored := map[string]map[int]int{}
	for n, node := range g.net.Nodes {
		node.OnEvent = func(e engine.Event) {
			if e.Kind != engine.Ignored {
				return
			}
			if ignored[e.Name] == nil {
				ignored[e.Name] = map[int]int{}
			}
			ignored[e.Name][n]++
		}
	}
	return ignored
}

// cheating returns a group whose first node offers at once, never responds, and
// returns only in one round of so many, or never if that is 0. It also returns
// the count of the responses that this node has had.
func cheating(t *testing.T, settings string, keepsOneIn int) (g *group, answered *int) {
	s := parse(t, settings+"\nnode = [{name = 'cheat', needs = 'A'}, {needs = 'A', count = 2}, {needs = 'B', count = 3}]")
	s.Nodes[0].Strategy = strategy.Params{Rule: strategy.Fixed, Gamma: math.Inf(1)}
	g = begun(t, s, 2000, 1)
	answered = new(int)
	mark := g.net.Nodes[0].Config.ID.Mark()
	round := -1
	g.drop = func(node int, d *wire.Data) bool {
		if d.Stage == wire.Response && d.Partner == mark && int(d.Round) != round {
			*answered++
			round = int(d.Round)
		}
		return node == 0 && (keepsOneIn == 0 || *answered%keepsOneIn != 1)
	}
	return g, answered
}

func TestAPeerThatNeverReturnsIsFoundOut(t *testing.T) {
	for _, settings := range []string{"coding = 'return'", "barter = true", "loss = 0.1\ndelay = '2ms'"} {
		t.Run(settings, func(t *testing.T) {
			g, answered := cheating(t, settings, 0)
			ignored := suspects(g)
			play(t, g, 50)
			if len(ignored) != 1 || len(ignored["cheat"]) != 5 || *answered > 7 {
				t.Fatalf("after %d responses to the cheat, these are ignored: %v", *answered, ignored)
			}
			for _, p := range g.status(3).Peers {
				if cheat := p.Name == "cheat"; cheat != (p.Ignored != "") || cheat && p.Gave != 0 {
					t.Errorf("%s gave %d and took %d, and is ignored for %q", p.Name, p.Gave, p.Took, p.Ignored)
				}
			}

			// Each time that it is forgiven it gets one more response, and waits twice as long.
			*answered = 0
			if r := play(t, g, 600); *answered > 10 || r.Throughput < 0.4 {
				t.Errorf("it had %d more responses in 600 rounds, and the throughput was %.3f", *answered, r.Throughput)
			}
		})
	}
}

func TestAnOccasionalReturnDoesNotHideACheat(t *testing.T) {
	for _, keepsOneIn := range []int{2, 5} {
		g, answered := cheating(t, "coding = 'return'", keepsOneIn)
		ignored := suspects(g)
		play(t, g, 50)
		if len(ignored["cheat"]) != 5 || *answered > 20 {
			t.Errorf("returning once in %d, it had %d responses and is ignored by %v", keepsOneIn, *answered, ignored["cheat"])
		}
	}
}

func TestLossIsNotTakenForCheating(t *testing.T) {
	statistical(t)
	for _, c := range []struct {
		files, rounds int
		othersLoss    float64
	}{{2, 400, 0}, {2, 1000, 0.3}, {3, 1000, 0.3}} {
		s := paperGame(c.files, 2, equalCosts(100))
		s.Loss = c.othersLoss
		g := begun(t, s, c.rounds, 1)
		g.net.Medium.SetLoss(0, 0.3)
		ignored := suspects(g)
		play(t, g, c.rounds)
		if len(ignored) > 0 {
			t.Errorf("%+v: honest nodes are ignored: %v", c, ignored)
		}
		if answered := g.status(0).Rounds.Initiated; answered < c.rounds/10 {
			t.Errorf("%+v: only %d of the lossy node's offers were answered", c, answered)
		}
	}
}
