package doctor

import (
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"swapcast/internal/api"
)

type survey = api.Survey

// healthy is a tuned access point, and a host with Linux's usual small buffer.
func healthy() survey {
	return survey{
		Status: api.Status{
			Name: "h0", Version: "v1.0.0", Interface: "wlan0", Address: "10.77.0.1", Port: 7373,
			Peers: []api.Peer{{Address: "10.77.0.2", Loss: 0.05}}, Store: api.Store{Room: 8 << 30},
			Links: []api.Link{{
				Interface: "wlan0", Addresses: []string{"10.77.0.1/24"}, State: api.Active, Peers: 1,
				Ways: []api.Way{api.Broadcast, api.Multicast4}, Working: []api.Way{api.Broadcast, api.Multicast4, api.Unicast},
			}},
		},
		System: "linux", Dir: "/var/lib/swapcast", Wireless: true, PowerSave: new(false), MTU: 1500, ReceiveBuffer: 208 << 10,
		Firewall: api.Firewall{Tested: true, LastPort: 7381}, Heard: true,
		Probes: api.Probes{Answered: 16, Frames: 384, Figures: api.Figures{BroadcastRate: 15e6, UnicastRate: 48e6, Delay: 0.002, Loss: 0.05}},
	}
}

func alone(s *survey) {
	s.Heard = false
	s.Status.Peers = nil
	s.Probes = api.Probes{}
}

func stranger(differs string) func(*survey) {
	return func(s *survey) { s.Strangers = []api.Stranger{{Address: "10.77.0.9", Differs: differs}} }
}

func earlierStranger(s *survey) {
	s.EarlierStrangers = []api.Stranger{{Address: "10.77.0.9", Differs: api.OtherKey}}
}

func droppedIn(ports ...int) func(*survey) { return func(s *survey) { s.Firewall.DroppedIn = ports } }

func oneWay(s *survey)     { s.OneWay = []string{"10.77.0.9"} }
func unanswered(s *survey) { s.Probes = api.Probes{} }

func working(ways ...api.Way) func(*survey) {
	return func(s *survey) { s.Status.Links[0].Working = ways }
}

func netmask(prefix string) func(*survey) {
	return func(s *survey) { s.OtherNetmask = []string{prefix} }
}

func left(address string) func(*survey) { return func(s *survey) { s.Left = []string{address} } }

func leftEarlier(s *survey) { s.LeftEarlier = []string{"10.77.0.3"} }

func silent(entry api.NamedPeer) func(*survey) {
	entry.Addresses = []string{entry.Name}
	entry.Silent = true
	return func(s *survey) { s.Status.Named = append(s.Status.Named, entry) }
}

var (
	silentHost = silent(api.NamedPeer{Name: "10.77.0.9"})
	ownAddress = silent(api.NamedPeer{Name: "10.77.0.1", Own: true, Reason: "it is its own"})
)

func routed(s *survey) {
	s.Status.Peers[0] = api.Peer{Address: "10.78.0.2", Interface: "wlan0", Way: api.Unicast, OffLink: true}
}

func lostAtSmallMTU(loss float64, gave uint64) func(*survey) {
	return func(s *survey) {
		s.MTU = 1280
		s.Status.Channel.Loss = loss
		s.Status.Peers[0].Gave = gave
	}
}

func unusedCable(s *survey) {
	s.Status.Links = append(s.Status.Links, api.Link{Interface: "eth0", State: api.Unused, Reason: "it is left out"})
}

type changes []func(*survey)

var cases = []struct {
	name    string
	changes changes
	result  Level
	causes  string
	says    string
}{
	{"all is well", nil, OK, "", "5% of 384 were lost"},
	{"no interface", changes{alone, func(s *survey) {
		s.Status.Interface = ""
		s.Status.Why = "wlan0 is down"
	}}, Fault, "no-interface", "wlan0 is down"},
	{"a firewall", changes{alone, droppedIn(7373, 7374)}, Fault, "firewall", "sudo ufw allow 7373:7381/udp"},
	{"a firewall that has just gone up", changes{droppedIn(7373, 7374), unanswered}, Fault, "firewall", "ports 7373 and 7374"},
	{"a firewall that admits broadcast alone", changes{droppedIn(7374), unanswered}, Fault, "firewall", "UDP port 7374."},
	{"a firewall that admits just the peers", changes{droppedIn(7373, 7374)}, OK, "", "1 peer in reach"},
	{"a firewall on the way out", changes{alone, oneWay, func(s *survey) { s.Firewall.DroppedOut = []int{7373} }}, Fault, "firewall", "ufw allow out"},
	{"an empty network", changes{alone}, Fault, "no-peers", "firewall is not the cause"},
	{"a firewall that cannot be tested", changes{alone, func(s *survey) {
		s.System = "windows"
		s.Firewall.Tested = false
	}}, Fault, "no-peers", "localport=7373-7381"},
	{"the only peer is deaf", changes{alone, oneWay}, Fault, "one-way", "hears 10.77.0.9"},
	{"one of the peers is deaf", changes{oneWay}, Warning, "one-way", "--add-port=7373-7381/udp"},
	{"another key", changes{alone, stranger(api.OtherKey)}, Fault, "other-key", "has no key_file"},
	{"another group", changes{stranger(api.OtherKey)}, Warning, "other-key", "--port 7383"},
	{"another version", changes{alone, stranger(api.OtherVersion)}, Fault, "other-version", "runs v1.0.0"},
	{"a daemon that lists no links", changes{func(s *survey) { s.Status.Links = nil }}, OK, "", "1 peer in reach"},
	{"a host outside the subnet", changes{alone, stranger(api.OtherSubnet)}, Fault, "other-subnet", "is 10.77.0.1/24, and ignores 10.77.0.9"},
	{"outside a host's subnet", changes{alone, oneWay, netmask("10.77.0.9/29")}, Fault, "other-subnet", "differs at 10.77.0.9/29"},
	{"a wider netmask", changes{netmask("10.77.0.2/16"), working(api.Multicast4)}, Warning, "other-subnet", "arrive by IPv4 multicast."},
	{"the wrong interface", changes{alone, unusedCable}, Fault, "wrong-interface", "keeps this node off eth0"},
	{"the right interface", changes{unusedCable}, OK, "", "eth0 is unused: it is left out"},
	{"a network that drops all group frames", changes{alone}, Fault, "no-peers", "peerd --set peers=ADDRESS"},
	{"a mistyped name", changes{alone, func(s *survey) {
		s.Status.Named = []api.NamedPeer{{Name: "pie.lan", Error: "no such host"}}
	}}, Fault, "unknown-host no-peers", "pie.lan in the setting"},
	{"the only peer dies", changes{unanswered, left("10.77.0.2")}, Fault, "peer-left", "10.77.0.2 stopped answering"},
	{"the only peer has just died", changes{alone, left("10.77.0.2")}, Fault, "peer-left", "10.77.0.2 stopped answering"},
	{"one of the peers dies", changes{left("10.77.0.3")}, Warning, "peer-left", "1 peer in reach"},
	{"only multicast passes", changes{working(api.Multicast4, api.Unicast)}, Warning, "no-broadcast", "IPv4 multicast and unicast"},
	{"only unicast passes", changes{working(api.Unicast), unanswered, func(s *survey) {
		s.Status.Peers[0].Way = api.Unicast
	}}, Warning, "unicast-only", "a copy of its own"},
	{"unicast does not pass", changes{func(s *survey) { s.Status.Peers[0].NoUnicast = true }}, Warning, "no-unicast", "7373 to 7381"},
	{"no echo", changes{unanswered}, Fault, "no-echo", "small MTU"},
	{"a home router", changes{func(s *survey) {
		s.Probes.BroadcastRate = 5e6
		s.Probes.Delay = 0.2
	}}, Warning, "slow-broadcast held-broadcast", "dtim_period=1"},
	{"lost probes", changes{func(s *survey) { s.Probes.Loss = 0.3 }}, Warning, "lossy-broadcast", "30% of broadcasts"},
	{"too few probes to tell", changes{func(s *survey) {
		s.Probes.Loss = 0.3
		s.Probes.Frames = 24
	}}, OK, "", "30% of 24"},
	{"a distant peer", changes{func(s *survey) { s.Status.Peers[0].Loss = 0.4 }}, Warning, "lossy-broadcast", "10.77.0.2 (40%)"},
	{"power save", changes{func(s *survey) { s.PowerSave = new(true) }}, Warning, "power-save", "sudo iw dev wlan0 set power_save off"},
	{"a gigabit outruns the buffer", changes{func(s *survey) { s.Probes.UnicastRate = 1e9 }}, Warning, "small-buffer", "rmem_max=4194304"},
	{"no buffer is too small for loopback", changes{func(s *survey) {
		s.Probes.UnicastRate = 1e11
		s.ReceiveBuffer = 4 << 20
	}}, OK, "", "4.0 MiB"},
	{"a small MTU", changes{func(s *survey) { s.MTU = 1499 }}, Warning, "small-mtu", "sudo ip link set wlan0 mtu 1500"},
	{"a nearly full disk", changes{func(s *survey) { s.Status.Store.Room = 100 << 20 }}, Warning, "disk-full", "/var/lib/swapcast leaves 100 MiB"},
	{"a small limit", changes{func(s *survey) { s.Status.Store = api.Store{Limit: 100 << 20, Room: 100 << 20} }}, OK, "", "limit of 100 MiB"},
	{"a limit nearly reached", changes{func(s *survey) { s.Status.Store = api.Store{Limit: 100, Bytes: 95, Room: 5} }}, Warning, "disk-full", "store_limit="},
	{"a wish that does not fit", changes{func(s *survey) { s.Status.Shares = []api.Share{{Name: "\x1b[2J", Size: 9 << 30}} }}, Fault, "disk-full", `"\x1b[2J"`},
	{"a file that is served in place has gone", changes{func(s *survey) {
		s.Status.Shares = []api.Share{{Name: "film", Size: 9 << 30, Place: "/srv/film", PlaceError: "/srv/film has gone"}}
	}}, Warning, "file-changed", "/srv/film has gone"},
	{"another key that is seldom heard", changes{alone, earlierStranger}, Fault, "other-key", "Frames from 10.77.0.9"},
	{"another key that has been mended", changes{earlierStranger}, OK, "", "1 peer in reach"},
	{"the only peer left a while ago", changes{alone, leftEarlier}, Fault, "peer-left", "10.77.0.3 stopped answering, so"},
	{"one of the peers left a while ago", changes{leftEarlier}, OK, "", "1 peer in reach"},
	{"a firewall that drops mDNS", changes{alone, func(s *survey) { s.Firewall.DropsMDNS = true }}, Fault, "no-peers", "drops mDNS"},
	{"mDNS that is not needed", changes{func(s *survey) { s.Firewall.DropsMDNS = true }}, OK, "", "1 peer in reach"},
	{"a named host is silent", changes{silentHost}, Warning, "silent-host", "no answer comes from 10.77.0.9."},
	{"a named host has another key", changes{alone, silentHost, earlierStranger}, Fault, "other-key", "another key"},
	{"only this host is named", changes{alone, ownAddress}, Fault, "silent-host no-peers", "10.77.0.1: it is its own"},
	{"one list serves every host", changes{ownAddress}, OK, "", "is this host"},
	{"a peer behind a router", changes{routed, working(api.Unicast), unanswered}, OK, "", "in another subnet"},
	{"two subnets on one segment", changes{routed, working(api.Multicast4, api.Unicast)}, OK, "", "in another subnet"},
	{"a cable has just been pulled", changes{func(s *survey) { s.Status.Peers[0].NoUnicast = true }}, Warning, "no-unicast", "ip neigh flush"},
	{"unicast has no figure", changes{func(s *survey) { s.Probes.UnicastRate = 0 }}, OK, "", "unicast could not be measured"},
	{"a small MTU on this host alone", changes{lostAtSmallMTU(0.3, 0)}, Fault, "small-mtu", "have a larger one"},
	{"an MTU that has just shrunk", changes{lostAtSmallMTU(0.85, 1)}, Fault, "small-mtu", "have a larger one"},
	{"a small MTU far from the router", changes{lostAtSmallMTU(0.3, 1)}, Warning, "lossy-broadcast small-mtu", "Move the hosts"},
	{"a mistyped interface", changes{alone, func(s *survey) {
		s.Status.Interface = ""
		s.InterfaceSetting = "wlan9"
	}}, Fault, "no-interface", `. - The setting 'interface' is "wlan9"`},
	{"a hotspot", changes{func(s *survey) {
		s.Status.Links = append(s.Status.Links, api.Link{Interface: "eth0", State: api.Active})
	}}, OK, "", "ok interface eth0 is used too, and has 0 peers."},
	{"IPv6 cannot be opened", changes{func(s *survey) { s.Status.Links[0].Omitted = "the port is taken" }}, Warning, "way-omitted", "is taken"},
	{"a fault before a warning", changes{alone, func(s *survey) { s.MTU = 1280 }}, Fault, "no-peers small-mtu", "client isolation"},
}

func judge(all changes) Report {
	s := healthy()
	for _, change := range all {
		change(&s)
	}
	return Judge(s)
}

func causesOf(r Report) (causes []string) {
	for _, f := range r.Findings {
		if f.Level != OK {
			causes = append(causes, f.Cause)
		}
	}
	return causes
}

func TestJudge(t *testing.T) {
	for _, c := range cases {
		r := judge(c.changes)
		var out strings.Builder
		if err := r.Print(&out); err != nil {
			t.Fatal(err)
		}
		words := strings.Join(strings.Fields(out.String()), " ")
		if r.Result != c.result || strings.Join(causesOf(r), " ") != c.causes || !strings.Contains(words, c.says) {
			t.Errorf("%s: want %s, %q and the words %q; got %s, %q and\n%s", c.name, c.result, c.causes, c.says, r.Result, causesOf(r), &out)
		}
		for _, f := range r.Findings {
			if (f.Level == OK) != (len(f.Fixes) == 0) {
				t.Errorf("%s: %+v", c.name, f)
			}
		}
		for line := range strings.Lines(out.String()) {
			if command := strings.Contains(line, "sudo") || strings.Contains(line, "netsh"); len(line) > width+1 && !command {
				t.Errorf("%s: too wide: %s", c.name, line)
			}
		}
	}
}

func TestCausesAreDocumented(t *testing.T) {
	page, err := os.ReadFile("../../../docs/troubleshooting.md")
	if err != nil {
		t.Fatal(err)
	}
	var documented []string
	for _, m := range regexp.MustCompile("(?m)^### `(.*)`$").FindAllStringSubmatch(string(page), -1) {
		documented = append(documented, m[1])
	}
	found := []string{unreachable(api.Unavailable).Cause}
	for _, c := range cases {
		found = append(found, causesOf(judge(c.changes))...)
	}
	slices.Sort(documented)
	slices.Sort(found)
	found = slices.Compact(found)
	if !slices.Equal(documented, found) {
		t.Errorf("documented %v, found %v", documented, found)
	}
}
