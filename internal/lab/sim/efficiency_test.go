package sim

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/lab/medium"
	"swapcast/wire"
)

// These tests count virtual time, so a busy machine cannot fail them.

func TestTransfersComeCloseToTheFloor(t *testing.T) {
	beacon := 204800 * time.Microsecond
	for _, c := range []struct {
		profile medium.Profile
		shape   string
		size    int
		limit   float64
	}{
		{medium.Profiles["flat"], "swap:2x2", 12 * mib, 1.20},
		{medium.Profiles["flat"], "swap:8x2", 16 * mib, 1.30},
		{medium.Profiles["lossy"], "swap:4x2", 16 * mib, 1.35},
		{medium.Profiles["lossy"], "fanout:8", 16 * mib, 1.25},
		{medium.Profiles["lossy"], "gather:6", 4 * mib, 1.30},
		{medium.Profiles["lossy"], "patch:8x32", 2 * mib, 1.60},
		{medium.Profiles["ap"], "swap:4x4", 16 * mib, 1.35},
		{medium.Profiles["home"], "fanout:1", 48 * mib, 1.20},
		{medium.Profiles["home"], "swap:4x2", 8 * mib, 1.30},
		{medium.Profiles["home"], "fanout:24", 4 * mib, 1.50},
		// Channels and sizes that no benchmark uses.
		{medium.Profile{Broadcast: 1, Loss: 0.1}, "swap:3x3", mib, 1.40},
		{medium.Profile{Broadcast: 54, Loss: 0.02}, "swap:5x1", 30 * mib, 1.30},
		{medium.Profile{Broadcast: 12, Loss: 0.25}, "fanout:12", 7 * mib, 1.40},
		{medium.Profile{Broadcast: 24, Unicast: 100, Loss: 0.05, DTIM: beacon}, "swap:4x4", 9 * mib, 1.55},
		{medium.Profile{Broadcast: 11, Unicast: 60, Loss: 0.1, DTIM: beacon / 2}, "fanout:15", 9 * mib, 1.40},
		{medium.Profile{Broadcast: 1, Unicast: 100, Loss: 0.05, DTIM: beacon * 3 / 2}, "fanout:5", 9 * mib, 1.30},
		{medium.Profile{Broadcast: 1, Unicast: 100, Loss: 0.05}, "fanout:20", 2 * mib, 1.40},
	} {
		t.Run(fmt.Sprint(c.profile, c.shape), func(t *testing.T) {
			var ratios []float64
			for seed := range uint64(3) {
				ratios = append(ratios, overFloor(t, transfer(t, Options{Profile: c.profile, Seed: seed}, c.shape, c.size, defaults)))
			}
			slices.Sort(ratios)
			if ratios[1] > c.limit {
				t.Errorf("took %.2f times the floor, want a median of at most %.2f", ratios, c.limit)
			}
		})
	}
}

func TestALateJoinerPullsWhatTheOthersHaveAndListensToTheRest(t *testing.T) {
	const size = 16 * mib
	for seed := range uint64(3) {
		tr := transfer(t, on("ap", seed), "fanout:8", size, defaults)
		sent := count(tr.Network)
		began := tr.Now()
		for _, n := range tr.Nodes[2:] {
			n.Get(tr.Files[0])
		}
		tr.Run(4 * time.Second)
		missed := tr.Nodes[2].Chunks(tr.Files[0]) * wire.MaxSymbols
		tr.Nodes[1].Get(tr.Files[0])
		if !tr.RunUntil(time.Minute, tr.Done) {
			t.Fatalf("seed %d: not done", seed)
		}
		// Repair takes about a tenth. The start, broadcast again, would take four tenths more.
		if files := float64(sent.broadcastData) * wire.SymbolSize / size; files > 1.2 {
			t.Errorf("seed %d: broadcast %.2f times the file", seed, files)
		}
		if channel := tr.Nodes[1].Engine.Status(tr.Time()).Channel; channel.Age < tr.Now()-began {
			t.Errorf("seed %d: the transfer was halted for a measurement", seed)
		}
		if pulled := float64(sent.unicastData) / float64(missed); pulled < 0.75 || pulled > 1.3 {
			t.Errorf("seed %d: unicast carried %.2f times what the late node had missed", seed, pulled)
		}
	}
}

func TestLargeGroup(t *testing.T) {
	if testing.Short() {
		t.Skip("250 engines take a while")
	}
	ratio := overFloor(t, transfer(t, on("lossy", 1), "fanout:249", 16*mib, defaults))
	t.Logf("%.2f times the floor", ratio)
	if ratio > 1.6 {
		t.Error("want at most 1.6")
	}
}

// The paper's ideal for three files is two files' worth of frames; plain sending needs three.
func TestThePapersRoundsSaveAThird(t *testing.T) {
	c := defaults
	c.Barter = true
	c.BroadcastOnly = true
	c.Coding = engine.CodeReturn
	tr := transfer(t, on("flat", 1), "swap:3x2", 20*mib, c)
	sent := count(tr.Network)
	overFloor(t, tr)
	if files := float64(sent.broadcastData) * wire.SymbolSize / (20 * mib); files > 2.1 || sent.unicastData > 0 {
		t.Errorf("broadcast %.2f files' worth and unicast %d frames, want about 2 and none", files, sent.unicastData)
	}
	for _, n := range tr.Nodes {
		if st := n.Engine.Status(tr.Time()); st.Updates == 0 || st.Rounds.Overheard == 0 {
			t.Errorf("%s saw rounds %+v and made %d updates", n.Config.Name, st.Rounds, st.Updates)
		}
	}
}

func TestCodingOffSendsEveryFileWhole(t *testing.T) {
	c := defaults
	c.Coding = engine.CodeOff
	tr := transfer(t, on("flat", 1), "swap:3x2", 2*mib, c)
	sent := count(tr.Network)
	overFloor(t, tr)
	if frames := sent.broadcastData + sent.unicastData; frames*wire.SymbolSize < 3*2*mib {
		t.Errorf("%d frames cannot hold three files uncoded", frames)
	}
}

func TestAStragglerHoldsNobodyBack(t *testing.T) {
	tr := transfer(t, on("lossy", 1), "fanout:8", 16*mib, defaults)
	tr.Medium.SetLoss(1, 0.6)
	tr.Begin()
	others := func() bool { return !slices.ContainsFunc(tr.Nodes[2:], func(n *Node) bool { return !n.Done() }) }
	if !tr.RunUntil(tr.Work.Floor(tr.Profile)*3/2, others) {
		t.Error("the other seven took over 1.5 times the floor")
	}
	if !tr.RunUntil(time.Minute, tr.Done) {
		t.Error("the straggler never finished")
	}
}

func TestPaceFollowsTheChannel(t *testing.T) {
	c := defaults
	c.BroadcastOnly = true
	tr := transfer(t, on("ap", 1), "fanout:8", 200*mib, c)
	tr.Begin()
	for _, mbit := range []float64{24, 2, 54, 6} {
		tr.Medium.Profile.Broadcast = mbit
		tr.Run(time.Second)
		before := tr.Medium.Counters
		tr.Run(3 * time.Second)
		busy := (tr.Medium.Airtime - before.Airtime).Seconds() / 3
		dropped := tr.Medium.Overflows - before.Overflows
		if busy < 0.95 || dropped > 0 {
			t.Errorf("a second after a change to %v Mbit/s, the air is %.0f%% busy and %d frames overflow", mbit, 100*busy, dropped)
		}
	}
}

func TestPowerSaveThatStartsAndEndsMidTransfer(t *testing.T) {
	var frames []int
	for seed := range uint64(5) {
		tr := transfer(t, on("ap", seed), "fanout:16", 100*mib, defaults)
		tr.Begin()
		tr.Run(2 * time.Second)
		tr.Medium.Profile.DTIM = 204800 * time.Microsecond
		tr.Run(4 * time.Second)
		sent := count(tr.Network)
		tr.Run(20 * tr.Medium.Profile.DTIM)
		frames = append(frames, sent.broadcastData)

		tr.Medium.Profile.DTIM = 0
		tr.Run(10 * time.Second)
		if channel := tr.Nodes[1].Engine.Status(tr.Time()).Channel; channel.Delay > 25*time.Millisecond {
			t.Errorf("seed %d: ten seconds after it ended, the channel is taken to be %+v", seed, channel)
		}
	}
	slices.Sort(frames)
	if frames[2] < 20*100 {
		t.Errorf("%v frames in 20 beacons of 128 each, want a median of 100 a beacon", frames)
	}
}

func TestRateIsACeiling(t *testing.T) {
	// The first shape goes by unicast, and the second by broadcast.
	for _, shape := range []string{"fanout:1", "fanout:8"} {
		c := defaults
		c.Rate = 4e6
		tr := transfer(t, on("ap", 1), shape, 50*mib, c)
		tr.Begin()
		sent := count(tr.Network)
		tr.Run(5 * time.Second)
		if rate := float64(sent.broadcastData+sent.unicastData) * wire.SymbolSize * 8 / 5; rate > c.Rate || rate < 0.85*c.Rate {
			t.Errorf("%s: sent %.0f bit/s under a ceiling of %.0f", shape, rate, c.Rate)
		}
	}
}

func TestIdleGroupsAreNearlySilent(t *testing.T) {
	for nodes, limit := range map[int]float64{2: 2, 16: 5, 250: 10} {
		if nodes > 100 && testing.Short() {
			continue
		}
		tr := transfer(t, on("lossy", 1), fmt.Sprint("fanout:", nodes-1), mib, defaults)
		tr.Run(time.Minute)
		sent := count(tr.Network)
		tr.Run(10 * time.Minute)
		rate := float64(sent.all) / 600
		t.Logf("%d nodes: %.1f frames a second", nodes, rate)
		if rate > limit {
			t.Errorf("want at most %v", limit)
		}
		if known := len(tr.Nodes[0].Engine.Status(tr.Time()).Peers); known < (nodes-1)*98/100 {
			t.Errorf("%d nodes: one still knows only %d", nodes, known)
		}
	}
}

func TestRunsRepeat(t *testing.T) {
	var runs [2]string
	for i := range runs {
		tr := transfer(t, on("lossy", 7), "patch:6x8", mib, defaults)
		runs[i] = fmt.Sprint(overFloor(t, tr), tr.Medium.Counters)
	}
	if runs[0] != runs[1] {
		t.Errorf("one seed gave %s and %s", runs[0], runs[1])
	}
}
