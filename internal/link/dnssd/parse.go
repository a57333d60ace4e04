package dnssd

import (
	"errors"
	"net/netip"
	"slices"
	"strings"

	"golang.org/x/net/dns/dnsmessage"
)

// A recordSet names some of a node's own records.
type recordSet uint8

const (
	typePointer recordSet = 1 << iota
	instancePointer
	srvRecord
	txtRecord
	ipv4Records
	ipv6Records

	// sharedRecords are those whose question every node answers.
	sharedRecords = typePointer | instancePointer
)

// A message is what a packet means to one node.
type message struct {
	response bool
	// truncated says that the query's known answers go on in another packet.
	truncated bool
	// asked has the node's records that the questions ask for. known has those
	// that the packet lists as answers, with at least half their lifetime left.
	asked, known recordSet
	// node is the sender, if it says that it is another node of the group.
	node netip.AddrPort
}

// An entry is a record that may concern Swapcast.
type entry struct {
	name string
	ttl  uint32
	body dnsmessage.ResourceBody
}

// parse reads a packet. It reports false if the packet is to be ignored.
func (s *service) parse(packet []byte, from netip.Addr) (message, bool) {
	var p dnsmessage.Parser
	header, err := p.Start(packet)
	if err != nil || header.OpCode != 0 || header.RCode != dnsmessage.RCodeSuccess {
		return message{}, false
	}
	asked, err := s.readQuestions(&p)
	if err != nil {
		return message{}, false
	}
	answers, err := readSection(&p, p.AnswerHeader, p.SkipAnswer)
	if err != nil {
		return message{}, false
	}
	authorities, err := readSection(&p, p.AuthorityHeader, p.SkipAuthority)
	if err != nil {
		return message{}, false
	}
	additionals, err := readSection(&p, p.AdditionalHeader, p.SkipAdditional)
	if err != nil {
		return message{}, false
	}

	m := message{response: header.Response, truncated: header.Truncated, asked: asked}
	for _, e := range answers {
		m.known |= s.recognize(e)
	}
	// A query's answers come from a cache. Only a probe's authorities are the
	// sender's own.
	claims := authorities
	if header.Response {
		claims = slices.Concat(answers, additionals)
	}
	m.node = s.findNode(claims, from)
	return m, true
}

// readQuestions returns the node's records that the packet asks for.
func (s *service) readQuestions(p *dnsmessage.Parser) (recordSet, error) {
	var asked recordSet
	for {
		q, err := p.Question()
		if errors.Is(err, dnsmessage.ErrSectionDone) {
			return asked, nil
		}
		if err == nil {
			asked |= s.answersTo(q)
			continue
		}
		// Another service's name may have a dot in a label, which dnsmessage can
		// skip but not read.
		if err := p.SkipQuestion(); err != nil {
			return 0, err
		}
	}
}

// answersTo returns the node's records that answer a question.
func (s *service) answersTo(q dnsmessage.Question) recordSet {
	class := q.Class &^ classFlag
	if class != dnsmessage.ClassINET && class != dnsmessage.ClassANY {
		return 0
	}
	name := q.Name.String()
	var set recordSet
	match := func(owner string, t dnsmessage.Type, records recordSet) {
		if (q.Type == t || q.Type == dnsmessage.TypeALL) && strings.EqualFold(name, owner) {
			set |= records
		}
	}
	match(allTypes, dnsmessage.TypePTR, typePointer)
	match(serviceType, dnsmessage.TypePTR, instancePointer)
	match(s.instance, dnsmessage.TypeSRV, srvRecord)
	match(s.instance, dnsmessage.TypeTXT, txtRecord)
	match(s.host, dnsmessage.TypeA, ipv4Records)
	match(s.host, dnsmessage.TypeAAAA, ipv6Records)
	return set
}

// readSection returns the records of one section that may concern Swapcast. It
// skips the rest, and those that it cannot read.
func readSection(p *dnsmessage.Parser, next func() (dnsmessage.ResourceHeader, error), skip func() error) ([]entry, error) {
	var entries []entry
	for {
		header, err := next()
		if errors.Is(err, dnsmessage.ErrSectionDone) {
			return entries, nil
		}
		if err == nil && header.Class&^classFlag == dnsmessage.ClassINET {
			name := header.Name.String()
			if body, ok := readBody(p, name, header.Type); ok {
				entries = append(entries, entry{name: name, ttl: header.TTL, body: body})
				continue
			}
		}
		if err := skip(); err != nil {
			return nil, err
		}
	}
}

// readBody reads a record whose header has been read. If it reports false, the
// parser is still at that record.
func readBody(p *dnsmessage.Parser, name string, t dnsmessage.Type) (dnsmessage.ResourceBody, bool) {
	switch {
	case t == dnsmessage.TypeA:
		body, err := p.AResource()
		return &body, err == nil
	case t == dnsmessage.TypeAAAA:
		body, err := p.AAAAResource()
		return &body, err == nil
	case t == dnsmessage.TypePTR && (strings.EqualFold(name, serviceType) || strings.EqualFold(name, allTypes)):
		body, err := p.PTRResource()
		return &body, err == nil
	case t == dnsmessage.TypeSRV && isInstance(name):
		body, err := p.SRVResource()
		return &body, err == nil
	case t == dnsmessage.TypeTXT && isInstance(name):
		body, err := p.TXTResource()
		return &body, err == nil
	}
	return nil, false
}

func isInstance(name string) bool {
	_, parent, _ := strings.Cut(name, ".")
	return strings.EqualFold(parent, serviceType)
}

// addr returns the address in an address record, and the zero value for others.
func (e entry) addr() netip.Addr {
	switch body := e.body.(type) {
	case *dnsmessage.AResource:
		return netip.AddrFrom4(body.A)
	case *dnsmessage.AAAAResource:
		return netip.AddrFrom16(body.AAAA)
	}
	return netip.Addr{}
}

// recognize says which of the node's records e is, if it has at least half its
// lifetime left (RFC 6762, section 7.1). A node's addresses always travel
// together, so one stands for its family.
func (s *service) recognize(e entry) recordSet {
	is := func(name string, ttl uint32) bool { return e.ttl >= ttl/2 && strings.EqualFold(e.name, name) }
	switch body := e.body.(type) {
	case *dnsmessage.PTRResource:
		target := body.PTR.String()
		if is(allTypes, longTTL) && strings.EqualFold(target, serviceType) {
			return typePointer
		}
		if is(serviceType, longTTL) && strings.EqualFold(target, s.instance) {
			return instancePointer
		}
	case *dnsmessage.SRVResource:
		if is(s.instance, shortTTL) && body.Port == s.port {
			return srvRecord
		}
	case *dnsmessage.TXTResource:
		if is(s.instance, longTTL) && slices.Contains(body.TXT, s.group) {
			return txtRecord
		}
	case *dnsmessage.AResource:
		if is(s.host, shortTTL) && slices.Contains(s.addrs, e.addr()) {
			return ipv4Records
		}
	case *dnsmessage.AAAAResource:
		if is(s.host, shortTTL) && slices.Contains(s.addrs, e.addr()) {
			return ipv6Records
		}
	}
	return 0
}

// findNode returns where the sender takes unicast, if the records describe
// another node of the group at the sender's own address. So records cannot point
// the group at a third host, and a reflector is not taken for the nodes that it
// repeats.
func (s *service) findNode(claims []entry, from netip.Addr) netip.AddrPort {
	claims = slices.DeleteFunc(claims, func(e entry) bool { return e.ttl == 0 })
	inGroup := map[string]bool{}
	atSender := map[string]bool{}
	for _, e := range claims {
		if txt, ok := e.body.(*dnsmessage.TXTResource); ok && slices.Contains(txt.TXT, s.group) {
			inGroup[strings.ToLower(e.name)] = true
		}
		if e.addr() == from {
			atSender[strings.ToLower(e.name)] = true
		}
	}
	for _, e := range claims {
		srv, ok := e.body.(*dnsmessage.SRVResource)
		if !ok || srv.Port == 0 {
			continue
		}
		// The node's own packets come back to it.
		if srv.Port == s.port && slices.Contains(s.addrs, from) {
			continue
		}
		if inGroup[strings.ToLower(e.name)] && atSender[strings.ToLower(srv.Target.String())] {
			return netip.AddrPortFrom(from, srv.Port)
		}
	}
	return netip.AddrPort{}
}
