package schedule

import (
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"swapcast/wire"
)

func TestTwoWishesShareAFrameWhereTheCodingAllows(t *testing.T) {
	for _, c := range []struct {
		coding Coding
		stage  wire.Stage
		frames int
	}{
		{CodeBoth, wire.Gift, 100},
		{CodeBoth, wire.Response, 100},
		{CodeReturn, wire.Response, 200},
		{CodeReturn, wire.Return, 100},
		{CodeOff, wire.Return, 200},
	} {
		s := newScene()
		s.Coding = c.coding
		s.hold(1, "###")
		s.report(1, has(1, "#.#"))
		s.report(2, has(1, "##."))
		if got := framesOf(s.Plan(c.stage, 0, 1000)); got != c.frames {
			t.Errorf("%+v: planned %d frames", c, got)
		}
	}
}

// randomGroup returns a scene of lossless peers, and the drawing of each one's share.
func randomGroup(seed uint64) (*scene, map[wire.NodeID]string) {
	rng := rand.New(rand.NewPCG(seed, 0))
	s := newScene()
	s.hold(1, "#########")
	drawn := map[wire.NodeID]string{}
	for id := range wire.NodeID(2 + rng.IntN(7)) {
		chunks := "#"
		for range 8 {
			chunks += string("###..p"[rng.IntN(6)])
		}
		drawn[id+1] = chunks
		s.report(id+1, has(1, chunks))
	}
	return s, drawn
}

func TestEveryServedPeerCanDecodeTheMix(t *testing.T) {
	mixed := 0
	for seed := range uint64(200) {
		s, drawn := randomGroup(seed)
		for _, pass := range s.gift() {
			mixed += len(pass.Mix) - 1
			if len(pass.Served) == 0 {
				t.Fatalf("seed %d: %+v serves nobody", seed, pass)
			}
			for _, id := range pass.Served {
				letters := ""
				for _, term := range pass.Mix {
					letters += string(drawn[id][term.Chunk])
				}
				if strings.ReplaceAll(letters, "#", "") != "." {
					t.Fatalf("seed %d: peer %d with %q cannot use %+v", seed, id, drawn[id], pass)
				}
			}
		}
	}
	if mixed == 0 {
		t.Error("no pass was a mix")
	}
}

func TestEveryPassServesThePartnerUntilItHasAll(t *testing.T) {
	for seed := range uint64(200) {
		s, drawn := randomGroup(seed)
		frames := min(strings.Count(drawn[2], ".")*chunkSymbols, burst)
		passes := s.Plan(wire.Response, 2, frames)
		if framesOf(passes) != frames {
			t.Fatalf("seed %d: planned %d frames, want %d", seed, framesOf(passes), frames)
		}
		for _, pass := range passes {
			if !slices.Contains(pass.Served, 2) {
				t.Fatalf("seed %d: %+v leaves the partner out", seed, pass)
			}
		}
	}
}

func TestPlanningChangesNothing(t *testing.T) {
	for seed := range uint64(50) {
		s, _ := randomGroup(seed)
		s.send(term(1, 1, 0), 30)
		untouched, _ := randomGroup(seed)
		untouched.send(term(1, 1, 0), 30)
		s.gift()
		s.GiftWorth()
		if !reflect.DeepEqual(s, untouched) {
			t.Fatalf("seed %d: the scene has changed", seed)
		}
	}
}

func TestAFileGoesInOrderUntilTheBurstIsFull(t *testing.T) {
	s := newScene()
	s.hold(1, "#####")
	s.report(1, has(1, "#...."))
	want := []Pass{
		{Mix: []wire.Term{term(1, 1, 0)}, Frames: 100, Served: []wire.NodeID{1}},
		{Mix: []wire.Term{term(1, 2, 0)}, Frames: 50, Served: []wire.NodeID{1}},
	}
	if got := s.Plan(wire.Gift, 0, 150); !reflect.DeepEqual(got, want) {
		t.Errorf("planned %+v, want %+v", got, want)
	}
}

func TestAPassAllowsForLoss(t *testing.T) {
	// A quarter is lost, so 100 symbols have a deviation of 5.
	for name, c := range map[string]struct {
		chunks     string
		room, want int
	}{
		"a tight burst sends 100/0.75":           {"#.", 200, 133},
		"a roomy burst sends (100+2*5)/0.75":     {"#.", 400, 147},
		"a manifest gets (100+4*5+20*0.25)/0.75": {".#", 200, 167},
	} {
		s := newScene()
		s.hold(1, "##")
		s.report(1, has(1, c.chunks))
		s.Peers.Get(1).SetLoss(64)
		if got := framesOf(s.Plan(wire.Gift, 0, c.room)); got != c.want {
			t.Errorf("%s: planned %d frames, want %d", name, got, c.want)
		}
	}
}
