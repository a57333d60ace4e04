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
	start()         // just before the transfer
	finish(*Result) // just after it
}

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
	address := netip.AddrPortFrom(server.Addr, 8001).String()
	if err = server.Do(func() (err error) { listener, err = net.Listen("tcp4", address); return err }); err != nil {
		return nil, nil, err
	}
	defer listener.Close()
	if err = client.Do(func() (err error) { conn, err = net.Dial("tcp4", address); return err }); err != nil {
		return nil, nil, err
	}
	served, err = listener.Accept()
	return conn, served, err
}

// start returns when the download is up to speed.
func (d *download) start() {
	go func() {
		for block, err := make([]byte, 64<<10), error(nil); err == nil; {
			_, err = d.served.Write(block)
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
	_, _ = d.conn.Close(), d.served.Close()
}

const pingInterval = 50 * time.Millisecond

// A pinger has datagrams of a ping's size echoed, each with the time it was sent.
type pinger struct {
	conn  net.Conn
	idle  float64
	batch func() (ms, lost float64)
}

func newPinger(client, server *segment.Host) (*pinger, error) {
	var echo net.PacketConn
	address := netip.AddrPortFrom(server.Addr, 7).String()
	if err := server.Do(func() (err error) { echo, err = net.ListenPacket("udp4", address); return err }); err != nil {
		return nil, err
	}
	go func() {
		for buffer := make([]byte, 64); ; {
			n, from, err := echo.ReadFrom(buffer)
			if err != nil {
				return
			}
			_, _ = echo.WriteTo(buffer[:n], from)
		}
	}()
	p := &pinger{}
	if err := client.Do(func() (err error) { p.conn, err = net.Dial("udp4", address); return err }); err != nil {
		return nil, err
	}
	stop := p.ping()
	time.Sleep(settleTime)
	p.idle, _ = stop()
	return p, nil
}

func (p *pinger) start() { p.batch = p.ping() }

func (p *pinger) finish(r *Result) {
	r.Ping = &PingTimes{Idle: p.idle}
	r.Ping.Busy, r.Ping.Lost = p.batch()
}

// ping sends until stop is called, which waits a while for the last answers and
// returns the median round trip.
func (p *pinger) ping() (stop func() (ms, lost float64)) {
	epoch, stopping, sent, answers := time.Now(), make(chan struct{}), make(chan int), make(chan []time.Duration)
	_ = p.conn.SetReadDeadline(time.Time{})
	go func() {
		ticker, packet := time.NewTicker(pingInterval), make([]byte, 56)
		for n := 1; ; n++ {
			binary.BigEndian.PutUint64(packet, uint64(time.Since(epoch)))
			_, _ = p.conn.Write(packet) // counts as lost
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
		for packet := make([]byte, 64); ; {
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
		n, trips := <-sent, <-answers
		if slices.Sort(trips); len(trips) > 0 {
			ms = trips[len(trips)/2].Seconds() * 1000
		}
		return ms, 1 - float64(len(trips))/float64(n)
	}
}
