package sim

import (
	"slices"
	"testing"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/lab/medium"
	"swapcast/wire"
)

// median runs a trial with three seeds, and returns the middle result.
func median(trial func(seed uint64) float64) float64 {
	results := []float64{trial(1), trial(2), trial(3)}
	slices.Sort(results)
	return results[1]
}

func TestEveryKindOfNetworkComesCloseToItsFloor(t *testing.T) {
	policedBroadcast := medium.Profiles["policed"]
	policedBroadcast.Unlimited = medium.Of(medium.Multicast)
	noMulticast := medium.Profiles["ap"]
	noMulticast.Drop = medium.Of(medium.Multicast, medium.MDNS)
	noUnicast := medium.Profiles["ap"]
	noUnicast.NoUnicast = true
	noUnicastHome := medium.Profiles["home"]
	noUnicastHome.NoUnicast = true
	for name, c := range map[string]struct {
		profile medium.Profile
		shape   string
		size    int
		limit   float64
	}{
		"fast":                        {medium.Profiles["fast"], "fanout:8", 24 * mib, 1.10},
		"old":                         {medium.Profiles["old"], "fanout:8", 2 * mib, 1.12},
		"cabled":                      {medium.Profiles["cabled"], "fanout:9", 16 * mib, 1.20},
		"convert":                     {medium.Profiles["convert"], "swap:4x2", 8 * mib, 1.15},
		"campus":                      {medium.Profiles["campus"], "fanout:8", 12 * mib, 1.25},
		"campus, with trades":         {medium.Profiles["campus"], "swap:4x3", 9 * mib, 1.25},
		"office":                      {medium.Profiles["office"], "fanout:4", 8 * mib, 1.25},
		"office, with a class":        {medium.Profiles["office"], "gather:20", mib / 4, 1.25},
		"policed":                     {medium.Profiles["policed"], "fanout:8", 6 * mib, 1.25},
		"trickle":                     {medium.Profiles["trickle"], "fanout:8", 6 * mib, 1.25},
		"only broadcast is policed":   {policedBroadcast, "fanout:12", 30 * mib, 1.5},
		"multicast is lost":           {noMulticast, "fanout:8", 12 * mib, 1.20},
		"no unicast":                  {noUnicast, "swap:3x2", 12 * mib, 1.30},
		"no unicast, behind a beacon": {noUnicastHome, "fanout:3", 6 * mib, 2.5},
	} {
		t.Run(name, func(t *testing.T) {
			ratio := median(func(seed uint64) float64 {
				return overFloor(t, transfer(t, Options{Profile: c.profile, Seed: seed}, c.shape, c.size, defaults))
			})
			t.Logf("%.2f times the floor", ratio)
			if ratio > c.limit {
				t.Errorf("want at most %.2f", c.limit)
			}
		})
	}
}

// started returns a network whose nodes have all had time to meet. The given function
// prepares each one, and returns its settings.
func started(o Options, nodes int, prepare func(*Node) engine.Config) *Network {
	o.Nodes = nodes
	o.Delay = 100 * time.Microsecond
	n := New(o)
	for _, node := range n.Nodes {
		node.Start(prepare(node))
		n.Run(startGap)
	}
	n.Run(2 * time.Second)
	return n
}

func plainly(*Node) engine.Config { return defaults }

// fetch has some nodes get a file, and returns how many seconds that takes.
func fetch(t *testing.T, n *Network, f *File, receivers []*Node) float64 {
	t.Helper()
	n.Run(time.Second)
	began := n.Now()
	for _, node := range receivers {
		node.Get(f)
	}
	if !n.RunUntil(5*time.Minute, n.Done) {
		t.Fatalf("seed %d: not done", n.Seed)
	}
	return (n.Now() - began).Seconds()
}

func members(n *Network, node *Node) (count int) {
	for _, p := range node.Engine.Status(n.Time()).Peers {
		if p.HearsUs {
			count++
		}
	}
	return count
}

func TestHostsThatEachNameOnePeerAllMeetAndTrade(t *testing.T) {
	const nodes = 40
	for name, named := range map[string]func(int) int{
		"all name the first":  func(int) int { return 0 },
		"each names the next": func(i int) int { return (i + 1) % nodes },
	} {
		n := started(on("closed", 1), nodes, func(node *Node) engine.Config {
			node.Names = []int{named(node.Index)}
			return defaults
		})
		n.Run(3 * time.Second)
		for _, node := range n.Nodes {
			if known := members(n, node); known != nodes-1 {
				t.Fatalf("%s: %s knows %d peers", name, node.Config.Name, known)
			}
		}
		f := NewFile("f", mib)
		n.Nodes[7].Share(f)
		if took := fetch(t, n, f, n.Nodes[8:]); took > 7 {
			t.Errorf("%s: took %.1f s, where unicast needs 5.6", name, took)
		}
	}
}

func TestAListenerOnTheCableDoesNotSetThePace(t *testing.T) {
	for seed := range uint64(12) {
		o := on("ap", seed)
		o.Profile.DTIM = medium.Profiles["home"].DTIM
		o.Profile.Cabled = 1
		n := started(o, 9, plainly)
		f := NewFile("f", 8*mib)
		n.Nodes[8].Share(f)
		took := fetch(t, n, f, n.Nodes[:8])
		if n.Medium.Overflows >= 300 || took > 14 {
			t.Errorf("seed %d: %d frames overflowed in %.1f s", seed, n.Medium.Overflows, took)
		}
	}
}

func TestAHostWithAPoorLinkSlowsNobodyElse(t *testing.T) {
	for _, holds := range []bool{false, true} {
		for seed := range uint64(12) {
			n := started(on("home", seed), 3, func(node *Node) engine.Config {
				node.net.Medium.SetUnicast(2, 2)
				return defaults
			})
			f := NewFile("f", 4*mib)
			n.Nodes[0].Share(f)
			if holds {
				n.Nodes[2].Share(f)
			}
			if took := fetch(t, n, f, n.Nodes[1:2]); took > 1.5 {
				t.Errorf("seed %d, the poor host holds the file: %v: took %.1f s", seed, holds, took)
			}
		}
	}
}

func TestAHoldersRateIsSpentOnceForAllReceivers(t *testing.T) {
	for seed := range uint64(6) {
		n := started(on("home", seed), 5, func(node *Node) engine.Config {
			c := defaults
			if node.Index == 0 {
				c.Rate = 1e6
			}
			return c
		})
		f := NewFile("f", mib/2)
		n.Nodes[0].Share(f)
		if took := fetch(t, n, f, n.Nodes[1:]); took > 7 {
			t.Errorf("seed %d: took %.1f s", seed, took)
		}
	}
}

// progress runs the network, and returns the chunks of a file that the slowest receiver gains each second.
func progress(tr *Transfer, d time.Duration) float64 {
	before := make([]int, len(tr.Nodes))
	for i, n := range tr.Nodes {
		before[i] = n.Chunks(tr.Files[0])
	}
	tr.Run(d)
	var gains []int
	for i, n := range tr.Nodes[1:] {
		gains = append(gains, n.Chunks(tr.Files[0])-before[i+1])
	}
	return float64(slices.Min(gains)) / d.Seconds()
}

// ideal returns the chunks that each receiver would gain each second at the floor.
func ideal(tr *Transfer) float64 {
	return float64(len(tr.Files[0].Symbols)) / tr.Work.Floor(tr.Medium.Profile).Seconds()
}

func TestATransferFollowsANetworkThatChangesUnderIt(t *testing.T) {
	for name, change := range map[string]func(*medium.Profile){
		"broadcast is dropped": func(p *medium.Profile) { *p = medium.Profiles["campus"] },
		"only unicast passes":  func(p *medium.Profile) { *p = medium.Profiles["closed"] },
		"a limit is set":       func(p *medium.Profile) { *p = medium.Profiles["policed"] },
		"beacons release few":  func(p *medium.Profile) { *p = medium.Profiles["trickle"] },
		"the basic rate falls": func(p *medium.Profile) { p.Broadcast = 2 },
		"unicast is dropped":   func(p *medium.Profile) { p.NoUnicast = true },
	} {
		for _, shape := range []string{"fanout:2", "fanout:8"} {
			t.Run(name+", "+shape, func(t *testing.T) {
				for seed := range uint64(2) {
					tr := transfer(t, on("ap", seed), shape, 2000*mib, defaults)
					tr.Begin()
					tr.Run(3 * time.Second)
					change(&tr.Medium.Profile)
					tr.Run(2 * time.Second)
					during := progress(tr, 8*time.Second) / ideal(tr)
					tr.Medium.Profile = medium.Profiles["ap"]
					back := progress(tr, 10*time.Second) / ideal(tr)
					after := progress(tr, 8*time.Second) / ideal(tr)
					t.Logf("seed %d: %.2f of the ideal from two seconds on, %.2f on the way back and %.2f after", seed, during, back, after)
					if during < 0.75 || after < 0.75 {
						t.Error("want at least 0.75")
					}
				}
			})
		}
	}
}

// Hellos by unicast take a frame for each pair of nodes, and must not crowd out the measurement.
func TestASlowOrLargeGroupMeetsWithoutSwampingItsChannel(t *testing.T) {
	for nodes, mbit := range map[int]float64{9: 1, 120: 24} {
		for seed := range uint64(3) {
			o := on("lossy", seed)
			o.Profile.Broadcast = mbit
			n := started(o, nodes, plainly)
			n.Run(3 * time.Second)
			last := n.Nodes[nodes-1]
			if members(n, last) != nodes-1 || !last.Engine.Status(n.Time()).Channel.Measured || n.Medium.Overflows > 0 {
				t.Errorf("%d nodes, seed %d: the last knows %d, and %d frames overflowed", nodes, seed, members(n, last), n.Medium.Overflows)
			}
		}
	}
}

func TestGroupFramesThatPassInOneDirectionStallNobody(t *testing.T) {
	for _, heard := range []int{1, 2, 8} {
		for seed := range uint64(3) {
			n := started(on("ap", seed), 9, func(node *Node) engine.Config {
				node.net.Tap = func(from *Node, to int, _ wire.Frame) bool { return to != medium.Everyone || from.Index < heard }
				return defaults
			})
			f := NewFile("f", 8*mib)
			n.Nodes[0].Share(f)
			if took := fetch(t, n, f, n.Nodes[1:]); took > 16 {
				t.Errorf("%d hosts are heard, seed %d: took %.1f s, where unicast needs 11.7", heard, seed, took)
			}
		}
	}
}

func TestBarterByUnicastLeavesTheAirNoIdleTime(t *testing.T) {
	c := defaults
	c.Barter = true
	for _, shape := range []string{"swap:2x1", "swap:3x2"} {
		if ratio := overFloor(t, transfer(t, on("office", 1), shape, 4*mib, c)); ratio > 1.3 {
			t.Errorf("%s: %.2f times the floor", shape, ratio)
		}
	}
}

func TestPullersThatBeginTogetherBehindABeaconAreNotHalted(t *testing.T) {
	for seed := range uint64(5) {
		if ratio := overFloor(t, transfer(t, on("home", seed), "swap:3x2", 3*mib, defaults)); ratio > 1.2 {
			t.Errorf("seed %d: %.2f times the floor", seed, ratio)
		}
	}
}
