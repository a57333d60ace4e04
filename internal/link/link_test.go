package link

import (
	"bytes"
	"errors"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"swapcast/wire"
)

var everyone Destination

func unicastTo(l *Link) Destination { return Destination{Way: wire.Unicast, Addr: l.LocalAddr()} }

// freePort returns a port that was free on loopback a moment ago.
func freePort(t testing.TB) int {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	return conn.LocalAddr().(*net.UDPAddr).Port
}

func open(t testing.TB, name string, port int) *Link {
	t.Helper()
	choice, err := Choose(name)
	if err != nil {
		t.Fatal(err)
	}
	l, err := Open(choice.Use[0], port)
	if err != nil {
		t.Fatal(err)
	}
	limit := time.AfterFunc(20*time.Second, func() { _ = l.Close() }) // ends a Read that would hang
	t.Cleanup(func() { limit.Stop(); _ = l.Close() })
	return l
}

func pair(t testing.TB) (a, b *Link) {
	port := freePort(t)
	return open(t, "lo", port), open(t, "lo", port)
}

func write(t testing.TB, l *Link, to Destination, datagrams ...[]byte) {
	if n, err := l.Write(to, datagrams...); n != len(datagrams) || err != nil {
		t.Fatalf("wrote %d of %d, error %v", n, len(datagrams), err)
	}
}

// expect fails unless the next datagrams that r reads are exactly want.
func expect(t *testing.T, r *Reader, from *Link, want ...[]byte) (last Datagram) {
	t.Helper()
	for len(want) > 0 {
		batch, err := r.Read()
		if err != nil {
			t.Fatalf("%d datagrams to go: %v", len(want), err)
		}
		for _, last = range batch {
			if len(want) == 0 || !bytes.Equal(last.Data, want[0]) || last.From != from.LocalAddr() {
				t.Fatalf("%d datagrams to go: unexpected %d bytes %.20q from %v", len(want), len(last.Data), last.Data, last.From)
			}
			want = want[1:]
		}
	}
	return last
}

func sized(sizes ...int) (datagrams [][]byte) {
	for i, size := range sizes {
		datagrams = append(datagrams, bytes.Repeat([]byte{byte(i)}, size))
	}
	return datagrams
}

func TestDaemonsShareAPort(t *testing.T) {
	port := freePort(t)
	links := make([]*Link, nearbyPorts+2) // the last ones need ephemeral ports
	for i := range links {
		links[i] = open(t, "lo", port)
	}
	first := links[0]
	if got := int(first.LocalAddr().Port()); got <= port || got > port+nearbyPorts || first.ReceiveBuffer() <= 0 {
		t.Errorf("own port %d beside %d, buffer %d", got, port, first.ReceiveBuffer())
	}
	write(t, first, everyone, []byte("all"))
	for _, l := range links[1:] {
		write(t, first, unicastTo(l), []byte("you"))
		expect(t, l.Readers()[0], first, []byte("all"))
		expect(t, l.Readers()[1], first, []byte("you"))
	}
}

func TestBatchesArriveWholeAndInOrder(t *testing.T) {
	a, b := pair(t)
	for _, datagrams := range [][][]byte{
		sized(slices.Repeat([]int{wire.MaxDatagram}, 60)...),
		sized(slices.Repeat([]int{40}, 300)...),
		sized(100, 100, 50, 50, 100, 1400, 1400, 1, 1, 1400),
		sized(slices.Repeat([]int{30, 40, 50}, 40)...),
	} {
		write(t, a, everyone, datagrams...)
		expect(t, b.Readers()[0], a, datagrams...)
		write(t, a, unicastTo(b), datagrams...)
		expect(t, b.Readers()[1], a, datagrams...)
	}
}

func TestEchoesAndOddSizesAreDropped(t *testing.T) {
	a, b := pair(t)
	write(t, a, everyone, []byte("echo"))
	write(t, b, everyone, sized(0, wire.MaxDatagram+1, 5)...)
	expect(t, a.Readers()[0], b, sized(0, 0, 5)[2])
}

func TestLoopbackHasOnlyBroadcastAndUnicast(t *testing.T) {
	l := open(t, "lo", freePort(t))
	if l.Groups() != wire.Ways(wire.Broadcast) || len(l.Addrs()) != 1 {
		t.Errorf("it has the ways %b on %v", l.Groups(), l.Addrs())
	}
	if _, err := l.Write(Destination{Way: wire.Multicast6}, []byte("x")); !errors.Is(err, ErrOffLink) {
		t.Errorf("a multicast: error %v", err)
	}
}

func TestArrivalSurvivesAJumpOfTheClock(t *testing.T) {
	now := time.Now()
	var clock arrivalClock
	for _, c := range []struct {
		why       string
		age, want time.Duration
	}{
		{"plain", 30 * time.Millisecond, 30 * time.Millisecond},
		{"clock set forward", time.Hour, 0},
		{"clock set back", -time.Hour, 0},
		{"never before the previous", 1500 * time.Millisecond, time.Second},
	} {
		now = now.Add(time.Second)
		wall := now.Add(-c.age)
		at := clock.arrival(now, stamp{int32(wall.Unix()), int32(wall.Nanosecond())})
		if got := now.Sub(at); got != c.want || !strings.Contains(at.String(), "m=") {
			t.Errorf("%s: %v is %v old, want %v and monotonic", c.why, at, got, c.want)
		}
	}
}

func TestAFullQueueIsWaitedFor(t *testing.T) {
	for refusals, want := range map[int]error{queueRetries: nil, queueRetries + 1: errQueueFull} {
		n, err := sendAll(sized(1, 1), func(rest [][]byte) (int, error) {
			if len(rest) == 1 && refusals > 0 {
				refusals--
				return 0, &net.OpError{Err: errQueueFull}
			}
			return 1, nil
		})
		if !errors.Is(err, want) || (n == 2) != (want == nil) {
			t.Errorf("sent %d, error %v, want %v", n, err, want)
		}
	}
}

func TestCloseEndsReadsAndWrites(t *testing.T) {
	l := open(t, "lo", freePort(t))
	time.AfterFunc(10*time.Millisecond, func() { _ = l.Close() })
	for _, r := range l.Readers() {
		if _, err := r.Read(); !errors.Is(err, net.ErrClosed) {
			t.Errorf("Read: %v", err)
		}
	}
	if _, err := l.Write(everyone, []byte("x")); !errors.Is(err, net.ErrClosed) {
		t.Errorf("Write: %v", err)
	}
}

// relay returns a function that broadcasts the datagrams and reads them back.
func relay(t testing.TB, a, b *Link, datagrams [][]byte) func() {
	return func() {
		write(t, a, everyone, datagrams...)
		for n := 0; n < len(datagrams); {
			batch, err := b.Readers()[0].Read()
			if err != nil {
				t.Fatal(err)
			}
			n += len(batch)
		}
	}
}
