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

// A laptop compresses a symbol in quickCPU, and the first Raspberry Pi in slowCPU.
const (
	quickCPU = 10 * time.Microsecond
	slowCPU  = 400 * time.Microsecond
)

// compressing returns the default settings of a host that compresses a symbol in the given time.
func compressing(perSymbol time.Duration) engine.Config {
	c := defaults
	c.CompressTime = perSymbol
	return c
}

func withText(o Options) Options {
	o.Compressible = true
	return o
}

func isCompressed(tr *Transfer, term wire.Term) bool {
	i := slices.IndexFunc(tr.Files, func(f *File) bool { return f.Tag() == term.Share })
	return term.Symbols < tr.Files[i].Symbols[term.Chunk]
}

// formCounts counts the data frames of a transfer.
type formCounts struct{ all, compressed, mixed int }

// countForms completes a transfer.
func countForms(t *testing.T, tr *Transfer) (sent formCounts) {
	t.Helper()
	tr.Tap = func(_ *Node, _ int, f wire.Frame) bool {
		d, ok := f.(*wire.Data)
		if !ok || len(d.Mix) == 0 {
			return true
		}
		sent.all++
		if isCompressed(tr, d.Mix[0]) {
			sent.compressed++
		}
		if len(d.Mix) > 1 {
			sent.mixed++
		}
		return true
	}
	overFloor(t, tr)
	return sent
}

// restartWith restarts a node with other settings, and lets it meet the others again.
func restartWith(tr *Transfer, n *Node, c engine.Config) {
	n.Kill()
	n.Start(c)
	tr.Run(meetingTime(len(tr.Nodes)))
}

func TestTextTakesUnderAThirdOfTheFramesOnEveryChannel(t *testing.T) {
	for _, c := range []struct {
		profile medium.Profile
		shape   string
	}{
		{medium.Profiles["flat"], "swap:4x2"},
		{medium.Profiles["lossy"], "swap:4x2"},
		{medium.Profiles["lossy"], "fanout:8"},
		{medium.Profiles["lossy"], "gather:4"},
		{medium.Profiles["ap"], "swap:4x2"},
		{medium.Profiles["home"], "fanout:1"},
		{medium.Profiles["home"], "fanout:12"},
		{medium.Profile{Broadcast: 12, Loss: 0.3}, "swap:3x3"},
		{medium.Profile{Broadcast: 1, Loss: 0.1}, "fanout:4"},
	} {
		t.Run(fmt.Sprint(c.profile, c.shape), func(t *testing.T) {
			o := withText(Options{Profile: c.profile, Seed: 1})
			plain := countForms(t, transfer(t, o, c.shape, 8*mib, defaults))
			sent := countForms(t, transfer(t, o, c.shape, 8*mib, compressing(quickCPU)))
			if sent.all*3 > plain.all {
				t.Errorf("sent %+v, and %+v without compression", sent, plain)
			}
		})
	}
}

// Here a repair often waits for longer than a wish lasts.
func TestACrowdedSlowChannelStaysCompressed(t *testing.T) {
	o := withText(Options{Profile: medium.Profile{Broadcast: 1, Loss: 0.1}, Seed: 1})
	for shape, size := range map[string]int{"fanout:4": 16 * mib, "gather:6": 4 * mib} {
		if sent := countForms(t, transfer(t, o, shape, size, compressing(quickCPU))); sent.compressed < sent.all*99/100 {
			t.Errorf("%s: sent %+v", shape, sent)
		}
	}
}

func TestASwapOfTextGainsFromBothCodingAndCompression(t *testing.T) {
	const size = 8 * mib
	o := withText(on("lossy", 1))
	uncoded := compressing(quickCPU)
	uncoded.Coding = engine.CodeOff
	alone := countForms(t, transfer(t, o, "swap:4x2", size, uncoded))
	o.Bytes = true
	both := countForms(t, transfer(t, o, "swap:4x2", size, compressing(quickCPU)))
	// Coding leaves a third of the four files, compression a quarter of that, and loss adds some.
	if both.all*10 > alone.all*4 || both.all*wire.SymbolSize > size*45/100 {
		t.Errorf("sent %+v, and %+v without coding", both, alone)
	}
}

func TestChunksThatDoNotShrinkCostNothingExtra(t *testing.T) {
	for profile, shape := range map[string]string{"lossy": "swap:4x2", "ap": "fanout:8", "home": "fanout:1"} {
		measure := func(c engine.Config) (frames int, took float64) {
			for seed := range uint64(2) {
				tr := transfer(t, on(profile, seed), shape, 8*mib, c)
				sent := count(tr.Network)
				took += overFloor(t, tr)
				frames += sent.all
			}
			return frames, took
		}
		plainFrames, plainTime := measure(defaults)
		frames, took := measure(compressing(quickCPU))
		if float64(frames) > 1.01*float64(plainFrames) || took > 1.02*plainTime {
			t.Errorf("%s: %d frames in %.2f, and %d in %.2f without compression", profile, frames, took, plainFrames, plainTime)
		}
	}
}

func TestASlowCPUCompressesOnlyForASlowLink(t *testing.T) {
	for _, c := range []struct {
		profile medium.Profile
		shape   string
		want    bool
	}{
		{medium.Profile{Broadcast: 6, Unicast: 400}, "fanout:1", false},
		{medium.Profile{Broadcast: 1, Unicast: 10}, "fanout:1", true},
		{medium.Profile{Broadcast: 100}, "fanout:4", false},
		{medium.Profile{Broadcast: 6}, "fanout:4", true},
	} {
		o := withText(Options{Profile: c.profile, Seed: 1})
		sent := countForms(t, transfer(t, o, c.shape, 8*mib, compressing(slowCPU)))
		// The first frames may go out before the link has been measured.
		exceptions := sent.compressed
		if c.want {
			exceptions = sent.all - sent.compressed
		}
		if exceptions > sent.all/20 {
			t.Errorf("%v: sent %+v", c.profile, sent)
		}
	}
}

func TestNodesThatDoNotCompressCostTheGroupNoMoreThanPlainChunks(t *testing.T) {
	for _, profile := range []string{"lossy", "home"} {
		for _, shape := range []string{"swap:2x2", "fanout:3"} {
			o := withText(on(profile, 1))
			plain := countForms(t, transfer(t, o, shape, 4*mib, defaults))
			for _, plainNode := range []int{0, 1} {
				tr := transfer(t, o, shape, 4*mib, compressing(quickCPU))
				restartWith(tr, tr.Nodes[plainNode], defaults)
				sent := countForms(t, tr)
				if sent.all*10 > plain.all*12 {
					t.Errorf("%s, %s, n%d: sent %+v, and %+v without compression", profile, shape, plainNode, sent, plain)
				}
			}
		}
	}
}

func TestAnUnrelatedWishOfANodeThatDoesNotCompressChangesNothing(t *testing.T) {
	c := compressing(quickCPU)
	c.BroadcastOnly = true
	tr := transfer(t, withText(on("lossy", 1)), "fanout:3", 4*mib, c)
	bystander := tr.Nodes[3]
	c.CompressTime = 0
	restartWith(tr, bystander, c)
	tr.Work.Lacks[bystander.Index] = nil
	bystander.Get(NewFile("held by nobody", mib))
	// The transfer does not wait for that wish.
	bystander.lacking = 0
	tr.Run(time.Second)
	if sent := countForms(t, tr); sent.compressed < sent.all*9/10 {
		t.Errorf("sent %+v", sent)
	}
}

func TestAHolderThatDoesNotCompressFinishesWhatAnotherBegan(t *testing.T) {
	for _, profile := range []string{"lossy", "home"} {
		o := withText(on(profile, 1))
		o.Bytes = true
		tr := transfer(t, o, "fanout:2", 4*mib, compressing(quickCPU))
		tr.Work.Lacks[1] = nil
		restartWith(tr, tr.Nodes[1], defaults)
		tr.Begin()
		tr.RunUntil(time.Minute, func() bool { return tr.Nodes[2].Chunks(tr.Files[0]) > 3 })
		tr.Nodes[0].Kill()
		tr.Nodes[1].Share(tr.Files[0])
		if !tr.RunUntil(30*time.Second, tr.Done) {
			t.Errorf("%s: not done", profile)
		}
	}
}
