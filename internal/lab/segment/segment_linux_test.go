package segment

import (
	"errors"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"swapcast/internal/lab/medium"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, build func() (*Segment, error)) *Segment {
	s, err := build()
	if (errors.Is(err, os.ErrPermission) || errors.Is(err, os.ErrNotExist)) && os.Getenv("CI") != "true" {
		t.Skip(err)
	}
	must(t, err)
	t.Cleanup(s.Close)
	return s
}

func wireless() (*Segment, error) {
	return Wireless(3, medium.Profile{Broadcast: 24, Unicast: 100}, 1)
}

func wired() (*Segment, error) { return Wired(3) }

// A talker is a socket on each host.
type talker struct {
	*testing.T
	conns []*net.UDPConn
}

const port = 4000

func listen(t *testing.T, s *Segment) talker {
	k := talker{T: t}
	for _, h := range s.Hosts {
		must(t, h.Do(func() error {
			conn, err := net.ListenUDP("udp4", &net.UDPAddr{Port: port})
			k.conns = append(k.conns, conn)
			t.Cleanup(func() { _ = conn.Close() })
			return err
		}))
	}
	return k
}

// say sends from host 0 to 10.77.0.last.
func (k talker) say(last byte, text string) {
	_, err := k.conns[0].WriteToUDP([]byte(text), &net.UDPAddr{IP: net.IP{10, 77, 0, last}, Port: port})
	must(k.T, err)
}

func (k talker) hearsNext(host int, want string) {
	k.Helper()
	buffer := make([]byte, 2000)
	must(k.T, k.conns[host].SetReadDeadline(time.Now().Add(time.Minute)))
	n, from, err := k.conns[host].ReadFromUDPAddrPort(buffer)
	if err != nil || string(buffer[:n]) != want || from.Addr().Unmap() != address(0) {
		k.Fatalf("host %d heard %.20q from %v (%v), want %.20q", host, buffer[:n], from, err, want)
	}
}

func TestHostsHearEachOtherAndNothingElse(t *testing.T) {
	for name, build := range map[string]func() (*Segment, error){"wireless": wireless, "wired": wired} {
		t.Run(name, func(t *testing.T) {
			s := open(t, build)
			k := listen(t, s)
			k.say(3, "to host 2")
			k.hearsNext(2, "to host 2")
			k.say(255, "to all")
			k.hearsNext(1, "to all")
			k.hearsNext(2, "to all")

			var links []net.Interface
			must(t, s.Hosts[1].Do(func() (err error) {
				links, err = net.Interfaces()
				return err
			}))
			for _, link := range links {
				if link.Flags&net.FlagUp != 0 && link.Name != "lo" && link.Name != Interface {
					t.Errorf("a host has the interface %s", link.Name)
				}
			}
		})
	}
}

func TestAirLosesAndCounts(t *testing.T) {
	s := open(t, wireless)
	k := listen(t, s)
	full := strings.Repeat("x", medium.MaxDatagram)
	s.Air.SetLoss(1, 1)
	k.say(255, full)
	k.hearsNext(2, full)
	k.say(2, "unicast still arrives")
	k.hearsNext(1, "unicast still arrives")

	u := s.Air.Usage()
	if want := (Tally{1, s.Air.medium.Profile.BroadcastTime()}); u.Broadcast != want {
		t.Errorf("broadcast: got %v, want %v", u.Broadcast, want)
	}
	if u.ShortUnicast.Frames != 1 || u.ByHost[1] != u.ShortUnicast || u.ByHost[2].Frames+u.Unicast.Frames+u.ShortBroadcast.Frames != 0 {
		t.Errorf("got %+v", u)
	}
}

func TestAirFiltersFromMidRun(t *testing.T) {
	s := open(t, wireless)
	k := listen(t, s)
	k.say(255, "before the filter")
	k.hearsNext(1, "before the filter")
	s.Air.SetProfile(medium.Profiles["campus"])
	k.say(255, "dropped")
	k.say(2, "unicast still arrives")
	k.hearsNext(1, "unicast still arrives")
	if u := s.Air.Usage(); u.Filtered != 1 || u.ShortBroadcast.Frames != 1 {
		t.Errorf("got %+v", u)
	}
}

func TestProgramsEndWithTheSegment(t *testing.T) {
	s := open(t, wired)
	cmd := exec.Command("sleep", "60")
	must(t, s.Hosts[0].Start(cmd))
	s.Close()
	if err := cmd.Wait(); err == nil {
		t.Error("the program ran to its end")
	}
}
