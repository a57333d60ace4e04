package dnssd

import (
	"net/netip"
	"slices"
	"strings"

	"golang.org/x/net/dns/dnsmessage"
)

const (
	// The lifetimes of records are in seconds, and are those of RFC 6762,
	// section 10. The short one is for records that say where a host is.
	shortTTL = 120
	longTTL  = 75 * 60

	// classFlag is the top bit of a class. In a record it says that the sender
	// alone owns the name. In a question it asks for an answer by unicast.
	classFlag dnsmessage.Class = 1 << 15

	// typeNSEC is the record that lists which types a name has.
	typeNSEC dnsmessage.Type = 47
)

// buildPackets makes the probe, the announcement and the goodbye.
func (s *service) buildPackets() error {
	instance := dnsmessage.MustNewName(s.instance)
	host := dnsmessage.MustNewName(s.host)
	kind := dnsmessage.MustNewName(serviceType)

	owned := []dnsmessage.Resource{
		record(instance, shortTTL, &dnsmessage.SRVResource{Port: s.port, Target: host}),
		record(instance, longTTL, &dnsmessage.TXTResource{TXT: []string{"txtvers=1", s.group}}),
	}
	for _, addr := range s.addrs {
		owned = append(owned, record(host, shortTTL, addressBody(addr)))
	}
	toInstance := record(kind, longTTL, &dnsmessage.PTRResource{PTR: instance})
	toType := record(dnsmessage.MustNewName(allTypes), longTTL, &dnsmessage.PTRResource{PTR: kind})
	noOthers := record(host, shortTTL, s.hostTypes())
	response := dnsmessage.Header{Response: true, Authoritative: true}

	probe := dnsmessage.Message{
		Questions: []dnsmessage.Question{
			{Name: instance, Type: dnsmessage.TypeALL, Class: dnsmessage.ClassINET},
			{Name: host, Type: dnsmessage.TypeALL, Class: dnsmessage.ClassINET},
		},
		Authorities: owned,
	}
	announcement := dnsmessage.Message{
		Header:      response,
		Answers:     append(exclusive(owned...), toInstance, toType),
		Additionals: exclusive(noOthers),
	}
	// The pointer to the type is not withdrawn, because other nodes share it.
	goodbye := dnsmessage.Message{Header: response, Answers: append(exclusive(owned...), toInstance)}
	for i := range goodbye.Answers {
		goodbye.Answers[i].Header.TTL = 0
	}

	var err error
	s.probe, err = probe.Pack()
	if err != nil {
		return err
	}
	s.announcement, err = announcement.Pack()
	if err != nil {
		return err
	}
	s.goodbye, err = goodbye.Pack()
	return err
}

func record(name dnsmessage.Name, ttl uint32, body dnsmessage.ResourceBody) dnsmessage.Resource {
	header := dnsmessage.ResourceHeader{Name: name, Class: dnsmessage.ClassINET, TTL: ttl}
	return dnsmessage.Resource{Header: header, Body: body}
}

// exclusive returns copies of the records that replace what caches hold.
func exclusive(records ...dnsmessage.Resource) []dnsmessage.Resource {
	records = slices.Clone(records)
	for i := range records {
		records[i].Header.Class |= classFlag
	}
	return records
}

func addressBody(addr netip.Addr) dnsmessage.ResourceBody {
	if addr.Is4() {
		return &dnsmessage.AResource{A: addr.As4()}
	}
	return &dnsmessage.AAAAResource{AAAA: addr.As16()}
}

// hostTypes returns an NSEC record's body, which spares a resolver the wait for
// a family of addresses that the host lacks (RFC 6762, section 6.1). It is the
// host's name, and then a bitmap of types with its block's number and length.
func (s *service) hostTypes() dnsmessage.ResourceBody {
	var bitmap []byte
	for _, addr := range s.addrs {
		t := dnsmessage.TypeAAAA
		if addr.Is4() {
			t = dnsmessage.TypeA
		}
		for len(bitmap) <= int(t/8) {
			bitmap = append(bitmap, 0)
		}
		bitmap[t/8] |= 0x80 >> (t % 8)
	}

	var data []byte
	for label := range strings.SplitSeq(s.host, ".") {
		data = append(data, byte(len(label)))
		data = append(data, label...)
	}
	data = append(data, 0, byte(len(bitmap)))
	return &dnsmessage.UnknownResource{Type: typeNSEC, Data: append(data, bitmap...)}
}
