package wire

import (
	"net/netip"
	"reflect"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func (s source) introduction() Introduction {
	addr := netip.AddrFrom4([4]byte(s.bytes(4, 4)))
	if s.flag() {
		addr = netip.AddrFrom16([16]byte(s.bytes(16, 16)))
	}
	return Introduction{Node: s.u32(), Addr: netip.AddrPortFrom(addr, s.u16())}
}

func (s source) reach() *Reach {
	return &Reach{
		Calling: s.flag(), Barters: s.flag(), NoPulls: s.flag(),
		Number: s.u16(), Copies: WaySet(s.u8()), Hears: WaySet(s.u8()), Sends: Way(s.u8()), Prefers: Way(s.u8()), Netmask: s.u8(),
		Spacing: s.duration(), Ceiling: s.duration(), Circle: s.u32(),
		Introductions: listOf(s, MaxIntroductions, s.introduction),
	}
}

func TestAReachArrivesWhateverLaterVersionsAdd(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := source{t}
		want := &Hello{Name: "a", Reach: s.reach()}
		b := Append(nil, want)
		length := b[len(Append(nil, &Hello{Name: "a"})):]
		inside := s.bytes(0, 6)
		be.PutUint16(length, be.Uint16(length)+uint16(len(inside)))
		got, err := Parse(slices.Concat(b, inside, s.bytes(0, 6)), nil)
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("parsed %+v, error %v", got, err)
		}
	})
}

func TestABadReachLeavesItsHelloWhole(t *testing.T) {
	someone := Introduction{Addr: netip.MustParseAddrPort("10.0.0.1:7374")}
	whole := Append(nil, &Hello{Name: "a", Reach: &Reach{}})
	for name, b := range map[string][]byte{
		"cut short":  whole[:len(whole)-1],
		"no address": Append(nil, &Hello{Name: "a", Reach: &Reach{Introductions: []Introduction{{}}}}),
		"too many":   Append(nil, &Hello{Name: "a", Reach: &Reach{Introductions: slices.Repeat([]Introduction{someone}, MaxIntroductions+1)}}),
	} {
		got, err := Parse(b, nil)
		if err != nil || !reflect.DeepEqual(got, &Hello{Name: "a"}) {
			t.Errorf("%s: parsed %+v, error %v", name, got, err)
		}
	}
}
