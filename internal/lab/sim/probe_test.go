package sim

import (
	"fmt"
	"testing"
	"time"

	"swapcast/internal/engine"
	"swapcast/internal/lab/medium"
	"swapcast/wire"
)

// A busy host or a driver that aggregates frames can make a probe wildly wrong.
// The transfer itself must put that right.
func TestAWrongMeasurementCostsAMoment(t *testing.T) {
	for name, spoil := range map[string]func(*wire.Channel){
		"unicast seems free":   func(c *wire.Channel) { c.Unicast /= 50 },
		"broadcast seems free": func(c *wire.Channel) { c.Broadcast /= 50 },
		"both seem free": func(c *wire.Channel) {
			c.Broadcast /= 50
			c.Unicast /= 50
		},
		"broadcast seems slow": func(c *wire.Channel) { c.Broadcast *= 4 },
		"broadcast seems held": func(c *wire.Channel) {
			c.Broadcast /= 50
			c.Delay = 80 * time.Millisecond
		},
		"both, and held too": func(c *wire.Channel) {
			c.Broadcast /= 50
			c.Unicast /= 50
			c.Delay = 80 * time.Millisecond
		},
	} {
		for _, shape := range []string{"swap:4x2", "fanout:8"} {
			tr := transfer(t, on("lossy", 1), shape, 16*mib, defaults)
			tr.Run(10 * time.Second)
			misinform(tr.Network, spoil)
			if ratio := overFloor(t, tr); ratio > 1.6 {
				t.Errorf("%s, %s: %.2f times the floor", name, shape, ratio)
			}
		}
	}
}

// misinform has each node hear of a fresh but spoiled measurement from its neighbour.
func misinform(n *Network, spoil func(*wire.Channel)) {
	var hello wire.Hello
	n.Tap = func(_ *Node, _ int, f wire.Frame) bool {
		if h, ok := f.(*wire.Hello); ok {
			hello = *h
		}
		return true
	}
	n.Run(5 * time.Second)
	n.Tap = nil
	hello.Channel.Age = 0
	spoil(&hello.Channel)
	for i, node := range n.Nodes {
		from := n.Nodes[(i+1)%len(n.Nodes)]
		node.Do(func(e *engine.Engine, now time.Time) {
			e.Receive(now, engine.Arrival{From: from.Config.ID, Addr: addressOf(from.Index), Frame: &hello})
		})
	}
}

func TestDeliveryFollowsTheChannel(t *testing.T) {
	tr := transfer(t, on("ap", 1), "fanout:8", 200*mib, defaults)
	tr.Begin()
	tr.Run(3 * time.Second)
	tr.Medium.Profile.Broadcast = 2
	tr.Run(5 * time.Second)
	sent := count(tr.Network)
	tr.Run(3 * time.Second)
	if sent.broadcastData > 0 || sent.unicastData < 10_000 {
		t.Errorf("five seconds after broadcast fell to 2 Mbit/s, %+v frames were sent", *sent)
	}
	tr.Medium.Profile.Broadcast = 24
	tr.Run(10 * time.Second)
	sent = count(tr.Network)
	tr.Run(3 * time.Second)
	if sent.unicastData > 0 || sent.broadcastData < 3000 {
		t.Errorf("ten seconds after it recovered, %+v frames were sent", *sent)
	}
}

// Unicast slows a broadcast that shares the air with it, which is no reason to join it.
func TestABroadcastStaysOneBesideUnicast(t *testing.T) {
	tr := transfer(t, on("ap", 1), "fanout:8", 200*mib, defaults)
	for i := range 3 {
		f := NewFile(fmt.Sprint("private", i), 500*mib)
		tr.Nodes[1+i].Share(f)
		tr.Nodes[4+i].Get(f)
	}
	tr.Begin()
	tr.Run(10 * time.Second)
	sent := count(tr.Network)
	tr.Run(10 * time.Second)
	if sent.broadcastData < 2000 || sent.unicastData < 2000 {
		t.Errorf("%+v frames in ten seconds, want thousands by each way", *sent)
	}
}

// Senders that take the channel for far faster than it is cannot hear each other
// behind their own queues, and must not keep each other there.
func TestManySendersAtAWrongPaceBackOff(t *testing.T) {
	o := on("flat", 2)
	c := defaults
	o.Delay = 15 * time.Millisecond
	c.BroadcastOnly = true
	tr := transfer(t, o, "swap:8x2", 16*mib, c)
	tr.Run(10 * time.Second)
	misinform(tr.Network, func(c *wire.Channel) {
		c.Broadcast /= 10
		c.Delay = 0
	})
	deaf := tr.Now() + 500*time.Millisecond
	// Claims and offers are dropped for a while, so that everyone wins the first races.
	tr.Tap = func(_ *Node, _ int, f wire.Frame) bool {
		_, claim := f.(*wire.Claim)
		_, offer := f.(*wire.Offer)
		return tr.Now() > deaf || !claim && !offer
	}
	if ratio := overFloor(t, tr); ratio > 2.1 {
		t.Errorf("%.2f times the floor", ratio)
	}
}

// Without unicast there are neither echoes nor acknowledgements, and only the default pace.
func TestAFirewallThatDropsUnicastOnlySlowsATransfer(t *testing.T) {
	o := on("lossy", 1)
	o.Nodes = 9
	n := New(o)
	f := NewFile("f", 32*mib)
	n.Tap = func(_ *Node, to int, _ wire.Frame) bool { return to == medium.Everyone }
	for _, node := range n.Nodes {
		node.Start(defaults)
	}
	n.Nodes[0].Share(f)
	for _, node := range n.Nodes[1:] {
		node.Get(f)
	}
	if !n.RunUntil(150*time.Second, n.Done) {
		t.Error("not done")
	}
	t.Log(n.Now())
}

func TestRecordedProbesSilenceNobody(t *testing.T) {
	tr := transfer(t, on("lossy", 1), "fanout:8", 16*mib, defaults)
	tr.Run(5 * time.Second)
	tr.Begin()
	for range 24 {
		for _, node := range tr.Nodes {
			node.Do(func(e *engine.Engine, now time.Time) {
				e.Receive(now, engine.Arrival{From: 1, Addr: addressOf(99), Frame: &wire.Probe{}})
			})
		}
		tr.Run(tr.Work.Floor(tr.Profile) / 16)
	}
	if !tr.Done() {
		t.Error("not done in 1.5 times the floor")
	}
}

func TestADelayOfSecondsIsMeasuredAgain(t *testing.T) {
	tr := transfer(t, on("home", 1), "fanout:2", mib, defaults)
	tr.Run(10 * time.Second)
	misinform(tr.Network, func(c *wire.Channel) { c.Delay = 1800 * time.Millisecond })
	tr.Run(15 * time.Second)
	for _, n := range tr.Nodes {
		if delay := n.Engine.Status(tr.Time()).Channel.Delay; delay < 150*time.Millisecond || delay > 250*time.Millisecond {
			t.Errorf("%s takes the delay for %v, want about 205 ms", n.Config.Name, delay)
		}
	}
}
