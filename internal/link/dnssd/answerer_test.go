package dnssd

import (
	"bytes"
	"net/netip"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/dns/dnsmessage"
)

var (
	browser      = netip.MustParseAddrPort("10.77.0.253:5353")
	otherBrowser = netip.MustParseAddrPort("10.77.0.254:5353")
)

func pack(t testing.TB, m dnsmessage.Message) []byte {
	t.Helper()
	packet, err := m.Pack()
	if err != nil {
		t.Fatal(err)
	}
	return packet
}

func unpack(t testing.TB, packet []byte) dnsmessage.Message {
	t.Helper()
	var m dnsmessage.Message
	if err := m.Unpack(packet); err != nil {
		t.Fatal(err)
	}
	return m
}

func query(name string, t dnsmessage.Type, known ...dnsmessage.Resource) dnsmessage.Message {
	q := dnsmessage.Question{Name: dnsmessage.MustNewName(name), Type: t, Class: dnsmessage.ClassINET}
	return dnsmessage.Message{Questions: []dnsmessage.Question{q}, Answers: known}
}

// idleNetwork returns a group that has started, and sends nothing more unasked.
func idleNetwork(t testing.TB, nodes int) *network {
	n := newNetwork(t, 1)
	n.start(nodes)
	n.run(time.Minute)
	for _, node := range n.nodes {
		node.announcer.next = n.now.Add(24 * time.Hour)
	}
	n.run(recordGap)
	n.sent = nil
	return n
}

func TestWhichQuestionsAreAnswered(t *testing.T) {
	self := idleNetwork(t, 1).nodes[0].self
	for _, c := range []struct {
		name string
		kind dnsmessage.Type
		want int
	}{
		{allTypes, dnsmessage.TypePTR, 1},
		{serviceType, dnsmessage.TypePTR, 1},
		{strings.ToUpper(serviceType), dnsmessage.TypeALL, 1},
		{self.instance, dnsmessage.TypeSRV, 1},
		{self.instance, dnsmessage.TypeTXT, 1},
		{self.host, dnsmessage.TypeA, 1},
		{self.host, dnsmessage.TypeAAAA, 1},
		{serviceType, dnsmessage.TypeSRV, 0},
		{"_ipp._tcp.local.", dnsmessage.TypePTR, 0},
		{"other." + serviceType, dnsmessage.TypeSRV, 0},
	} {
		n := idleNetwork(t, 1)
		n.deliver(pack(t, query(c.name, c.kind)), browser, 0)
		if got := n.run(time.Second); got != c.want {
			t.Errorf("%s %v got %d answers, want %d", c.name, c.kind, got, c.want)
		}
	}
}

func TestOnlyQueriesFromTheLinkAreAnswered(t *testing.T) {
	for _, from := range []string{"10.78.0.9:5353", "10.77.0.255:5353", "[fe80::9]:5353", "10.77.0.9:40000"} {
		n := idleNetwork(t, 1)
		n.deliver(pack(t, query(serviceType, dnsmessage.TypePTR)), netip.MustParseAddrPort(from), 0)
		if n.run(time.Minute) != 0 {
			t.Errorf("%s was answered", from)
		}
	}
}

func TestKnownAnswersAreRepeatedOnlyWhenOld(t *testing.T) {
	n := idleNetwork(t, 1)
	for _, known := range unpack(t, n.nodes[0].self.announcement).Answers {
		name := known.Header.Name.String()
		known.Header.TTL /= 2
		n.deliver(pack(t, query(name, known.Header.Type, known)), browser, 0)
		if n.run(time.Minute) != 0 {
			t.Errorf("%s %v was repeated at half its lifetime", name, known.Header.Type)
		}
		known.Header.TTL--
		n.deliver(pack(t, query(name, known.Header.Type, known)), browser, 0)
		if n.run(time.Minute) != 1 {
			t.Errorf("%s %v was not renewed", name, known.Header.Type)
		}
	}
}

func TestKnownAnswersInALaterPacketCountOnlyForTheirSender(t *testing.T) {
	for _, c := range []struct {
		askers []netip.AddrPort
		want   int
	}{
		{[]netip.AddrPort{browser}, 0},
		{[]netip.AddrPort{otherBrowser}, 1},
		{[]netip.AddrPort{browser, otherBrowser}, 1},
	} {
		n := idleNetwork(t, 1)
		first := query(serviceType, dnsmessage.TypePTR)
		first.Truncated = true
		for _, asker := range c.askers {
			n.deliver(pack(t, first), asker, 0)
		}
		n.run(300 * time.Millisecond)
		rest := dnsmessage.Message{Answers: unpack(t, n.nodes[0].self.announcement).Answers}
		n.deliver(pack(t, rest), browser, 0)
		n.run(time.Minute)
		if len(n.sent) != c.want {
			t.Errorf("%v got %d answers, want %d", c.askers, len(n.sent), c.want)
		}
	}
}

func TestADotInAnotherServicesNameHidesNothing(t *testing.T) {
	const printer = "Room 1?2._ipp._tcp.local."
	n := idleNetwork(t, 1)
	known := record(dnsmessage.MustNewName(printer), longTTL, &dnsmessage.TXTResource{TXT: []string{"a=b"}})
	m := query(printer, dnsmessage.TypeTXT, known)
	m.Questions = append(m.Questions, query(serviceType, dnsmessage.TypePTR).Questions...)
	n.deliver(bytes.Replace(pack(t, m), []byte("1?2"), []byte("1.2"), 1), browser, 0)
	if got := n.run(time.Second); got != 1 {
		t.Errorf("%d answers, want 1", got)
	}
}

func TestOneNodeAnswersForTheType(t *testing.T) {
	n := idleNetwork(t, 50)
	n.deliver(pack(t, query(allTypes, dnsmessage.TypePTR)), browser, 0)
	if got := n.run(time.Minute); got != 1 {
		t.Errorf("%d answers, want 1", got)
	}
}

func TestALargeGroupAnswersABrowserGradually(t *testing.T) {
	const nodes = 250
	n := idleNetwork(t, nodes)
	n.deliver(pack(t, query(serviceType, dnsmessage.TypePTR)), browser, 0)
	if got := n.run(13 * time.Second); got != nodes {
		t.Errorf("%d answers, want %d", got, nodes)
	}
	if got := n.busiestSecond(); got > 39 {
		t.Errorf("%d answers in one second", got)
	}
}

func TestEndlessQueriesGetFewAnswers(t *testing.T) {
	const seconds = 120
	for _, nodes := range []int{1, 30} {
		n := idleNetwork(t, nodes)
		packet := pack(t, query(serviceType, dnsmessage.TypePTR))
		for range seconds * 10 {
			n.deliver(packet, browser, 0)
			n.run(time.Second / 10)
		}
		most := nodes*answerBurst + 2*seconds
		if len(n.sent) < seconds/2 || len(n.sent) > most {
			t.Errorf("%d nodes sent %d answers, want from %d to %d", nodes, len(n.sent), seconds/2, most)
		}
		if got := n.busiestSecond(); got > nodes {
			t.Errorf("%d nodes sent %d answers in one second", nodes, got)
		}
	}
}
