package bench

import (
	"encoding/binary"
	"io"
	"net"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"swapcast/internal/lab/segment"
)

// A bystander is other traffic on the channel. It runs between an extra host and
// host 0, which always takes part in the transfer and so shares its own queue too.
type bystander interface {
	// start is called just before the transfer.
	start()
	// finish is called just after the transfer, and adds its figures to the result.
	finish(*Result)
}

// The extra host serves the download and echoes the pings on these ports.
const (
	downloadPort = 8001
	echoPort     = 7
)

func (t *trial) newBystander() (bystander, error) {
	switch t.Changes.Beside {
	case besideTCP:
		conn, served, err := connectTCP(t.net.Hosts[0], t.net.Hosts[t.hosts()])
		return &download{conn: conn, served: served, air: t.net.Air, server: t.hosts()}, err
	case besidePing:
		return newPinger(t.net.Hosts[0], t.net.Hosts[t.hosts()])
	}
	return nobody{}, nil
}

type nobody struct{}

func (nobody) start()         {}
func (nobody) finish(*Result) {}

// A download is one endless TCP stream.
type download struct {
	conn, served net.Conn
	air          *segment.Air
	server       int
	received     atomic.Int64
}

func connectTCP(client, server *segment.Host) (conn, served net.Conn, err error) {
	var listener net.Listener
	address := netip.AddrPortFrom(server.Addr, downloadPort).String()
	err = server.Do(func() (err error) {
		listener, err = net.Listen("tcp4", address)
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	defer listener.Close()
	conn, err = dial(client, "tcp4", address)
	if err != nil {
		return nil, nil, err
	}
	served, err = listener.Accept()
	return conn, served, err
}

// dial connects from a host on the segment.
func dial(from *segment.Host, network, address string) (conn net.Conn, err error) {
	err = from.Do(func() (err error) {
		conn, err = net.Dial(network, address)
		return err
	})
	return conn, err
}

// start returns when the download is up to speed.
func (d *download) start() {
	go func() {
		block := make([]byte, 64<<10)
		for {
			if _, err := d.served.Write(block); err != nil {
				return
			}
		}
	}()
	go func() { _, _ = io.Copy(d, d.conn) }()
	time.Sleep(settleTime)
	d.received.Store(0)
}

func (d *download) Write(p []byte) (int, error) {
	d.received.Add(int64(len(p)))
	return len(p), nil
}

func (d *download) finish(r *Result) {
	r.TCP = &TCPUse{
		Share: d.air.Usage().ByHost[d.server].Airtime.Seconds() / r.Seconds,
		Mbit:  float64(d.received.Load()) * 8 / 1e6 / r.Seconds,
	}
	_ = d.conn.Close()
	_ = d.served.Close()
}

const (
	// pingInterval gives a hundred round trips in a transfer of five seconds.
	pingInterval = 50 * time.Millisecond
	// pingSize is the payload that ping(8) sends by default.
	pingSize = 56
)

// A pinger has datagrams of a ping's size echoed, each with the time it was sent.
type pinger struct {
	conn net.Conn
	// idle is the median round trip before the transfer, in milliseconds.
	idle float64
	// stop ends the pings that run beside the transfer.
	stop func() (ms, lost float64)
}

func newPinger(client, server *segment.Host) (*pinger, error) {
	var listener net.PacketConn
	address := netip.AddrPortFrom(server.Addr, echoPort).String()
	err := server.Do(func() (err error) {
		listener, err = net.ListenPacket("udp4", address)
		return err
	})
	if err != nil {
		return nil, err
	}
	go echo(listener)
	conn, err := dial(client, "udp4", address)
	if err != nil {
		return nil, err
	}
	p := &pinger{conn: conn}
	stop := p.ping()
	time.Sleep(settleTime)
	p.idle, _ = stop()
	return p, nil
}

// echo sends each ping back to where it came from.
func echo(conn net.PacketConn) {
	packet := make([]byte, pingSize)
	for {
		n, from, err := conn.ReadFrom(packet)
		if err != nil {
			return
		}
		_, _ = conn.WriteTo(packet[:n], from)
	}
}

func (p *pinger) start() { p.stop = p.ping() }

func (p *pinger) finish(r *Result) {
	r.Ping = &PingTimes{Idle: p.idle}
	r.Ping.Busy, r.Ping.Lost = p.stop()
}

// ping sends until stop is called, which waits a while for the last answers and
// returns the median round trip.
func (p *pinger) ping() (stop func() (ms, lost float64)) {
	epoch := time.Now()
	stopping := make(chan struct{})
	sent := make(chan int)
	answers := make(chan []time.Duration)
	_ = p.conn.SetReadDeadline(time.Time{})
	go func() {
		ticker := time.NewTicker(pingInterval)
		packet := make([]byte, pingSize)
		for n := 1; ; n++ {
			binary.BigEndian.PutUint64(packet, uint64(time.Since(epoch)))
			// A ping that cannot be sent counts as lost.
			_, _ = p.conn.Write(packet)
			select {
			case <-ticker.C:
			case <-stopping:
				sent <- n
				return
			}
		}
	}()
	go func() {
		var trips []time.Duration
		packet := make([]byte, pingSize)
		for {
			if _, err := p.conn.Read(packet); err != nil {
				answers <- trips
				return
			}
			trips = append(trips, time.Since(epoch)-time.Duration(binary.BigEndian.Uint64(packet)))
		}
	}()
	return func() (ms, lost float64) {
		close(stopping)
		_ = p.conn.SetReadDeadline(time.Now().Add(settleTime))
		n := <-sent
		trips := <-answers
		slices.Sort(trips)
		if len(trips) > 0 {
			ms = trips[len(trips)/2].Seconds() * 1000
		}
		return ms, 1 - float64(len(trips))/float64(n)
	}
}
