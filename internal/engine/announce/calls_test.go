package announce

import (
	"testing"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

func (g *group) calling() bool { return g.CallDeadline(g.Scene) != clock.Never }

func TestACallGoesByEveryWayAFewTimesAndIsThenGivenUp(t *testing.T) {
	g := newGroup()
	g.member(2, everyWay)
	g.member(3, everyWay)
	g.Now += time.Second
	g.Call(g.Scene, 2)
	equal(t, "first try", g.CallDeadline(g.Scene), g.Now)
	for range callTries {
		equal(t, "calling", g.calling(), true)
		g.Now = g.CallDeadline(g.Scene)
		greeting := g.hello()
		equal(t, "asks for an answer", greeting.Hello.Reach.Calling, true)
		equal(t, "ways", greeting.Hello.Reach.Copies, everyWay)
		equalLists(t, "names", greeting.Hello.Greets, 2)
		equalLists(t, "copies", receivers(greeting.Copies), 2)
		equal(t, "the next try waits", g.CallDeadline(g.Scene) > g.Now+g.Timing.Transit()+callGrace, true)
		equal(t, "a hello in between calls", g.hello().Hello.Reach.Calling, false)
	}
	equal(t, "calling after the last try", g.calling(), false)
}

func TestACallEndsOnceThePeerHasBeenHeardByAllItsWays(t *testing.T) {
	g := newGroup()
	p := g.member(2, onlyBroadcast|onlyUnicast)
	g.Now += time.Second
	g.Call(g.Scene, 2)
	g.hello()
	g.hear(p, onlyUnicast)
	equal(t, "calling after one way", g.calling(), true)
	g.hear(p, onlyBroadcast)
	equal(t, "calling after both", g.calling(), false)
}

func TestAPeerThatIgnoresACallIsMuteSooner(t *testing.T) {
	g := newGroup()
	called := g.member(2, everyWay)
	other := g.member(3, everyWay)
	g.Call(g.Scene, 2)
	g.Now += g.Timing.HelloInterval()
	equal(t, "the called peer", called.Mute(g.Now, g.Timing), true)
	equal(t, "another", other.Mute(g.Now, g.Timing), false)
}

func TestNoCallGoesToAPeerThatIsUnknownPlainOrGone(t *testing.T) {
	g := newGroup()
	g.Call(g.Scene, 2)
	equal(t, "calling an unknown peer", g.calling(), false)
	g.Peers.Admit(g.stranger(2, onlyBroadcast))
	g.Call(g.Scene, 2)
	equal(t, "calling a plain peer", g.calling(), false)
	p := g.member(3, everyWay)
	g.Call(g.Scene, 3)
	equal(t, "calling a member", g.calling(), true)
	g.Peers.Remove(p)
	equal(t, "calling it when it has gone", g.calling(), false)
}

func TestTheRestBetweenCallsDoublesWhileTheReasonLasts(t *testing.T) {
	g := newGroup()
	p := g.member(2, everyWay)
	callsAt := func(now clock.Moment) bool {
		g.Now = now
		g.Call(g.Scene, 2)
		calls := g.hello().Hello.Reach.Calling
		g.hear(p, everyWay)
		return calls
	}
	equal(t, "the first call", callsAt(g.Now), true)
	for rest := minCallRest; rest <= 2*maxCallRest; rest *= 2 {
		rested := g.Now + min(rest, maxCallRest)
		equal(t, "a call too soon", callsAt(rested-1), false)
		equal(t, "a call after the rest", callsAt(rested), true)
	}
	equal(t, "a call after a long calm", callsAt(g.Now+time.Hour), true)
	equal(t, "the one after that", callsAt(g.Now+minCallRest), true)
}

func TestACallIsAnsweredAtOnceByEveryWayButOnlyByThoseThatItNames(t *testing.T) {
	g := newGroup()
	p := g.member(2, everyWay)
	g.OnHello(g.Scene, p, wire.Broadcast, &wire.Hello{Greets: []uint32{3}, Reach: &wire.Reach{Calling: true}})
	equal(t, "answers another's call", g.calling(), false)
	g.OnHello(g.Scene, p, wire.Broadcast, &wire.Hello{Greets: []uint32{selfID.Short()}, Reach: &wire.Reach{Calling: true}})
	equal(t, "time of the answer", g.CallDeadline(g.Scene), g.Now)
	answer := g.hello()
	equal(t, "ways", answer.Hello.Reach.Copies, everyWay)
	equalLists(t, "copies", receivers(answer.Copies), 2)
	equal(t, "calls back", answer.Hello.Reach.Calling, false)
	equal(t, "answers again", g.calling(), false)
}

func TestASilentGroupWayHasAMemberInItsReachCalled(t *testing.T) {
	for ways, called := range map[wire.WaySet]bool{everyWay: true, onlyUnicast: false} {
		g := newGroup()
		g.stranger(3, onlyBroadcast)
		g.member(2, ways)
		g.Now += groupSilence
		g.CallSilent(g.Scene)
		equal(t, "calling at the limit", g.calling(), false)
		g.Now++
		g.CallSilent(g.Scene)
		equal(t, "calling after it", g.calling(), called)
	}
}

func TestASilentMemberIsCalledShortlyBeforeItWouldBeForgotten(t *testing.T) {
	g := newGroup()
	g.member(2, everyWay)
	talker := g.member(3, everyWay)
	g.Now += g.Timing.PeerLifetime() * silenceSevenths / 7
	g.hear(talker, onlyBroadcast)
	g.CallSilent(g.Scene)
	equal(t, "calling at the limit", g.calling(), false)
	g.Now++
	g.CallSilent(g.Scene)
	equalLists(t, "called", g.hello().Hello.Greets, 2)
}

func TestASilentStrangerIsNotCalled(t *testing.T) {
	g := newGroup()
	g.says(g.stranger(2, everyWay), wire.Reach{Hears: everyWay})
	g.Now += g.Timing.PeerLifetime()
	g.CallSilent(g.Scene)
	equal(t, "calling", g.calling(), false)
}

func TestOnlyTheFirstCopyOfACallIsAnswered(t *testing.T) {
	g := newGroup()
	p := g.member(2, everyWay)
	answers := func(way wire.Way, number uint16) bool {
		g.OnHello(g.Scene, p, way, &wire.Hello{Greets: []uint32{selfID.Short()}, Reach: &wire.Reach{Calling: true, Number: number}})
		return len(g.hello().Copies) > 0
	}
	equal(t, "the first copy", answers(wire.Unicast, 1), true)
	equal(t, "another copy", answers(wire.Broadcast, 1), false)
	equal(t, "the next try", answers(wire.Broadcast, 2), true)
}
