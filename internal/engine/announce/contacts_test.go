package announce

import (
	"net/netip"
	"testing"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/wire"
)

// greetings runs the contacts for a time, and returns how far into it each address was greeted.
func (g *group) greetings(c *Contacts, d time.Duration) map[netip.AddrPort][]time.Duration {
	times := map[netip.AddrPort][]time.Duration{}
	began := g.Now
	for c.Deadline() < began+d {
		g.Now = max(g.Now, c.Deadline())
		for _, addr := range c.Advance(g.Scene) {
			times[addr] = append(times[addr], g.Now-began)
		}
	}
	g.Now = began + d
	return times
}

func TestASuggestedAddressIsGreetedAFewTimesHoweverOftenItIsSuggested(t *testing.T) {
	g := newGroup()
	var c Contacts
	equal(t, "deadline without contacts", c.Deadline(), clock.Never)
	c.Suggest(g.Scene, addrOf(2))
	c.Suggest(g.Scene, addrOf(2))
	equalLists(t, "greetings", g.greetings(&c, contactLife/2)[addrOf(2)], 0, contactGap, 3*contactGap)
	c.Suggest(g.Scene, addrOf(2))
	equalLists(t, "greetings for a repeat", g.greetings(&c, spareGap/2)[addrOf(2)], 0)
	c.Suggest(g.Scene, addrOf(2))
	equal(t, "greeted for a repeat too soon", len(g.greetings(&c, 2*contactLife)), 0)
	equal(t, "deadline when it is forgotten", c.Deadline(), clock.Never)
}

func TestOnlyAHostOnTheLinkCanBeSuggested(t *testing.T) {
	g := newGroup()
	var c Contacts
	for _, addr := range []string{offLink.String(), "192.0.2.255:7374", "192.0.2.0:7374", "224.0.0.251:5353", "[ff02::1]:7374", "192.0.2.2:0"} {
		c.Suggest(g.Scene, netip.MustParseAddrPort(addr))
		equal(t, "greetings to "+addr, len(g.greetings(&c, time.Second)), 0)
	}
}

func TestSuggestionsThatNeverAnswerLetFewFurtherOnesInForAWhile(t *testing.T) {
	g := newGroup()
	var c Contacts
	for n := range wire.NodeID(2 * MaxContacts) {
		c.Suggest(g.Scene, addrOf(2+n))
	}
	equal(t, "addresses greeted", len(g.greetings(&c, contactLife)), MaxContacts)
	c.Suggest(g.Scene, addrOf(250))
	c.Suggest(g.Scene, addrOf(251))
	equal(t, "greeted while the table is full", len(g.greetings(&c, 2*namedGap)), 1)
	c.Suggest(g.Scene, addrOf(251))
	equal(t, "greetings afterwards", len(g.greetings(&c, time.Minute)[addrOf(251)]), contactTries)
}

func TestAnAnswerEndsTheGreetingsOfThatAddressAlone(t *testing.T) {
	g := newGroup()
	var c Contacts
	c.Suggest(g.Scene, addrOf(2))
	c.Suggest(g.Scene, addrOf(3))
	g.greetings(&c, contactGap/2)
	c.OnHello(g.Scene, selfID, g.member(2, onlyUnicast))
	times := g.greetings(&c, time.Minute)
	equal(t, "further greetings of the one that answered", len(times[addrOf(2)]), 0)
	equal(t, "further greetings of the other", len(times[addrOf(3)]), contactTries-1)
}

func TestOnlyAnIntroductionOfAnUnknownNodeOnTheLinkIsFollowed(t *testing.T) {
	g := newGroup()
	var c Contacts
	p := g.member(2, everyWay)
	g.member(3, everyWay)
	g.says(p, wire.Reach{Introductions: []wire.Introduction{
		{Node: selfID.Short(), Addr: addrOf(selfID)},
		{Node: 3, Addr: addrOf(3)},
		{Node: 4, Addr: addrOf(4)},
		{Node: 5, Addr: offLink},
	}})
	c.OnHello(g.Scene, selfID, p)
	times := g.greetings(&c, time.Minute)
	equal(t, "addresses greeted", len(times), 1)
	equal(t, "greetings of the unknown node", len(times[addrOf(4)]), contactTries)
}

func TestAWorkingGroupWayIsGivenTimeToBringASuggestedNode(t *testing.T) {
	g := newGroup()
	var c Contacts
	g.member(2, everyWay)
	c.Suggest(g.Scene, addrOf(3))
	c.Suggest(g.Scene, addrOf(4))
	equal(t, "greeted meanwhile", len(g.greetings(&c, insistAfter)), 0)
	g.stranger(3, onlyBroadcast)
	times := g.greetings(&c, time.Minute)
	equal(t, "greetings of the node that it brought", len(times[addrOf(3)]), 0)
	equal(t, "greetings of the other", len(times[addrOf(4)]), contactTries)
}

func TestNamedAddressesAreGreetedInTurnEvenOffTheLink(t *testing.T) {
	g := newGroup()
	var c Contacts
	c.SetNamed(g.Now, []netip.AddrPort{offLink, addrOf(2)})
	times := g.greetings(&c, 5*namedGap)
	equalLists(t, "the first", times[offLink], 0, contactGap, 3*contactGap, namedGap, 3*namedGap)
	equalLists(t, "the second", times[addrOf(2)], 0, contactGap, 3*contactGap, 2*namedGap, 4*namedGap)
}

func TestANamedAddressIsGreetedOnlyWhileNoMemberIsThere(t *testing.T) {
	g := newGroup()
	var c Contacts
	p := g.member(2, everyWay)
	c.SetNamed(g.Now, []netip.AddrPort{addrOf(2)})
	equal(t, "greeted with a member there", len(g.greetings(&c, 2*namedGap)), 0)
	g.Peers.Remove(p)
	g.stranger(2, everyWay)
	equal(t, "greetings with a stranger there", len(g.greetings(&c, 2*namedGap)[addrOf(2)]), 2)
}

func TestNamingAgainHurriesOnlyTheNewAddressesAndDropsTheOmitted(t *testing.T) {
	g := newGroup()
	var c Contacts
	c.SetNamed(g.Now, []netip.AddrPort{addrOf(2), addrOf(3)})
	g.greetings(&c, namedGap/2)
	c.SetNamed(g.Now, []netip.AddrPort{addrOf(3), addrOf(4)})
	equalLists(t, "greeted at once", c.Advance(g.Scene), addrOf(4))
	equal(t, "greetings of the omitted", len(g.greetings(&c, time.Minute)[addrOf(2)]), 0)
}

func TestANewNetworkHasTheNamedGreetedAfreshAndTheSuggestedDropped(t *testing.T) {
	g := newGroup()
	var c Contacts
	c.SetNamed(g.Now, []netip.AddrPort{addrOf(2)})
	g.greetings(&c, namedGap/2)
	c.Suggest(g.Scene, addrOf(3))
	c.Retry(g.Now)
	equalLists(t, "greeted", c.Advance(g.Scene), addrOf(2))
}
