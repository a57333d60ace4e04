package link

import (
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestArrivalIsTheKernels(t *testing.T) {
	a, b := pair(t)
	// Linux turns stamping on a moment after the first socket asks for it.
	for range 50 {
		before := time.Now()
		write(t, a, everyone, []byte("x"))
		time.Sleep(20 * time.Millisecond)
		read := time.Now()
		if at := expect(t, b.Readers()[0], a, []byte("x")).At; at.Before(read) && at.After(before.Add(-time.Millisecond)) {
			return
		}
	}
	t.Error("datagrams bear the time of the Read")
}

func TestPollReturnsWhatHasGatheredAndNeverWaits(t *testing.T) {
	a, b := pair(t)
	r := b.Readers()[0]
	if got := r.Poll(); len(got) > 0 {
		t.Errorf("an empty socket gave %v", got)
	}
	write(t, a, everyone, sized(5, 6, 7)...)
	var sizes []int
	for deadline := time.Now().Add(10 * time.Second); len(sizes) < 3 && time.Now().Before(deadline); {
		for _, d := range r.Poll() {
			sizes = append(sizes, len(d.Data))
		}
	}
	if !slices.Equal(sizes, []int{5, 6, 7}) {
		t.Errorf("got datagrams of %v bytes", sizes)
	}
	write(t, a, everyone, sized(5)...)
	_ = b.Close()
	if got := r.Poll(); len(got) > 0 {
		t.Errorf("a closed socket gave %v", got)
	}
}

func TestAFullSocketIsWaitedForUntilTheDeadline(t *testing.T) {
	a, _ := pair(t)
	tries := 0
	thirdHasRoom := func(uintptr) bool {
		tries++
		return tries == 3
	}
	if err := a.main4.socket.write(time.Now().Add(time.Minute), thirdHasRoom); err != nil || tries != 3 {
		t.Errorf("error %v after %d tries", err, tries)
	}
	neverHasRoom := func(uintptr) bool { return false }
	if err := a.main4.socket.write(time.Now().Add(time.Millisecond), neverHasRoom); !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("error %v", err)
	}
}

func TestTheKernelDropsEchoes(t *testing.T) {
	a, b := pair(t)
	write(t, a, everyone, sized(9, 9, 9)...)
	write(t, b, everyone, []byte("x"))
	if messages, err := a.Readers()[0].receiver.receive(); err != nil || messages[0].from != b.LocalAddr() {
		t.Errorf("an echo reached the socket, or error %v", err)
	}
}

func TestATakenPortIsExplained(t *testing.T) {
	l := open(t, "lo", freePort(t))
	port := freePort(t)
	other, err := net.ListenUDP("udp4", &net.UDPAddr{IP: broadcastAddr(l.ifc.Main()).AsSlice(), Port: port})
	if err != nil {
		t.Fatal(err)
	}
	defer other.Close()
	if _, err := Open(l.ifc, port); err == nil || !strings.Contains(err.Error(), "in use); stop the program") {
		t.Errorf("error %v", err)
	}
}

func TestFramesDoNotAllocate(t *testing.T) {
	a, b := pair(t)
	a.main4.sender.longestSegment = 0 // each datagram is then a message of its own
	// Under the race detector, pools drop some of what they are given.
	if n := testing.AllocsPerRun(100, relay(t, a, b, sized(slices.Repeat([]int{1400}, 32)...))); n > 3 {
		t.Errorf("%v allocations for 32 frames", n)
	}
}

// isolated reports whether this process has a network namespace of its own. If
// not, it runs the calling test again in one.
func isolated(t *testing.T) bool {
	const mark = "SWAPCAST_TEST_ISOLATED"
	if os.Getenv(mark) != "" {
		return true
	}
	cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), mark+"=1")
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
	_, err := exec.LookPath("ip")
	var out []byte
	if err == nil {
		out, err = cmd.CombinedOutput()
	}
	if cmd.Process == nil && os.Getenv("CI") != "true" {
		t.Skip("needs root and iproute2:", err)
	} else if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return false
}

func ip(t *testing.T, commands ...string) {
	t.Helper()
	cmd := exec.Command("ip", "-batch", "-")
	cmd.Stdin = strings.NewReader(strings.Join(commands, "\n"))
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
}

// plug adds a connected veth, and waits until the kernel says that it runs.
func plug(t *testing.T, name, addr string) {
	ip(t, "link add "+name+" type veth peer name "+name+"-end", "addr add "+addr+" dev "+name,
		"link set "+name+" addrgenmode none", "link set "+name+"-end addrgenmode none",
		"link set "+name+"-end up", "link set "+name+" up")
	for range 300 {
		if _, err := Choose(name); err == nil {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
	t.Fatal(name, "does not come up")
}

func TestOnAHostWithSeveralNetworks(t *testing.T) {
	if !isolated(t) {
		return
	}
	ip(t, "link set lo up")
	plug(t, "docker0", "172.17.0.1/16")
	if ifc, err := Choose(""); err == nil {
		t.Fatalf("chose %v with no LAN", ifc)
	}
	plug(t, "tap0", "10.77.0.9/24") // a VPN that claims the LAN's subnet too
	plug(t, "eth0", "10.77.0.2/24")
	ip(t, "route add default dev tap0")
	a, b, vpn := open(t, "", 7373), open(t, "", 7373), open(t, "tap0", 7373)
	if got := a.Interface(); got.Name != "eth0" || got.MTU != 1500 || a.LocalAddr().String() != "10.77.0.2:7374" {
		t.Fatalf("chose %+v, at %v", got, a.LocalAddr())
	}

	write(t, vpn, everyone, []byte("from the VPN"))
	write(t, a, everyone, []byte("from the LAN"))
	expect(t, b.Readers()[0], a, []byte("from the LAN"))
	write(t, a, unicastTo(b), []byte("same host"))
	expect(t, b.Readers()[1], a, []byte("same host"))
	vpn2 := open(t, "tap0", 7373)
	write(t, vpn2, everyone, []byte("the VPN heard nothing before this"))
	expect(t, vpn.Readers()[0], vpn2, []byte("the VPN heard nothing before this"))

	ip(t, "link set eth0 down")
	if _, err := a.Write(everyone, []byte("lost")); err == nil {
		t.Error("a write on a link that is down succeeded")
	}
	ip(t, "link set eth0 mtu 1280 up") // too small to segment, so datagrams are fragmented
	datagrams := sized(1400, 1400, 1400)
	write(t, a, everyone, datagrams...)
	expect(t, b.Readers()[0], a, datagrams...)
}

func TestAKnockPassesWithoutAFirewall(t *testing.T) {
	if !isolated(t) {
		return
	}
	ip(t, "link set lo up")
	if got := open(t, "lo", 7373).Knock(7373); got != Passes {
		t.Errorf("the knock gave %d, want %d", got, Passes)
	}
}

func TestDevicesAreClassified(t *testing.T) {
	d := devices{1: {master: 2}, 2: {driver: "bridge"}, 3: {driver: "veth", master: 4}, 4: {driver: "bridge"}, 5: {driver: "tun"}}
	for index, want := range []kind{unknown, hardware, hardware, virtual, doubtful, doubtful} {
		if got := d.kind(index); got != want {
			t.Errorf("device %d is of kind %d, want %d", index, got, want)
		}
	}
}

func FuzzKernelTables(f *testing.F) {
	f.Add([]byte("Iface\tDestination\tGateway\tFlags\tRefCnt\tUse\tMetric\tMask\neth0\t00000000\t0100000A\t0003\t0\t0\t0\t00000000\n"))
	f.Add([]byte("\x05\x00\x03\x00a\x00\x00\x00\x09\x00\x01\x00veth\x00"))
	f.Fuzz(func(t *testing.T, b []byte) {
		if value := attribute(b, 1); len(value) > max(len(b)-4, 0) {
			t.Errorf("a value of %d bytes in %d", len(value), len(b))
		}
		for name := range parseGateways(string(b)) {
			if name == "" {
				t.Error("a gateway without a name")
			}
		}
	})
}

func BenchmarkBroadcast(b *testing.B) {
	for _, segment := range []bool{false, true} {
		b.Run(fmt.Sprint("offload=", segment), func(b *testing.B) {
			from, to := pair(b)
			if !segment {
				from.main4.sender.longestSegment = 0
			}
			once := relay(b, from, to, sized(slices.Repeat([]int{1400}, 32)...))
			b.SetBytes(32 * 1400)
			b.ReportAllocs()
			for b.Loop() {
				once()
			}
		})
	}
}

func BenchmarkChoose(b *testing.B) {
	for b.Loop() {
		if _, err := Choose("lo"); err != nil {
			b.Fatal(err)
		}
	}
}
