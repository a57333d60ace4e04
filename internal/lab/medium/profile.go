// Package medium models a Wi-Fi channel that carries one frame at a time.
//
// It has queues, airtime, an optional access point with DTIM beacons, and
// losses that come in runs. It has no collisions and no rate adaptation. It
// keeps no clock: the simulator drives it in virtual time, and the benchmark in
// real time behind TAP devices.
package medium

import "time"

const (
	// Headers is what UDP, IPv4 and Ethernet add to a datagram.
	Headers = 8 + 20 + 14
	// MaxDatagram is the most that UDP carries under an MTU of 1,500 bytes.
	MaxDatagram = 1472

	// macHeaders is what 802.11 adds to an Ethernet frame.
	macHeaders = 22
	// accessTime is the contention and preamble of a frame that is sent alone.
	accessTime = 120 * time.Microsecond

	// A station, and the access point for unicast, queue this many frames and
	// drop the rest.
	stationQueue = 256
	unicastQueue = 1024
	// broadcastQueue is how many frames Linux holds for a DTIM beacon.
	broadcastQueue = 128

	// meanLossRun is how many broadcasts in a row a station misses on average,
	// once it misses one. Losses on Wi-Fi come in runs.
	meanLossRun = 3.0
)

// Profile describes a channel.
type Profile struct {
	// Broadcast is the rate of broadcasts, in Mbit/s.
	Broadcast float64
	// Unicast is the rate on each hop through the access point, in Mbit/s. It is 0
	// if there is no access point.
	Unicast float64
	// Loss is the share of broadcasts that each receiver misses.
	Loss float64
	// DTIM is the interval of the beacons for which the access point holds
	// broadcasts. It is 0 if they are not held.
	DTIM time.Duration
}

// Profiles are the channels of the documented benchmarks.
var Profiles = map[string]Profile{
	"flat":  {Broadcast: 24},
	"lossy": {Broadcast: 24, Loss: 0.10},
	"ap":    {Broadcast: 24, Unicast: 100, Loss: 0.05},
	"home":  {Broadcast: 6, Unicast: 100, Loss: 0.05, DTIM: 204800 * time.Microsecond},
}

// bitTime is how long the bits of an Ethernet frame take at a rate in Mbit/s. At
// 1 Mbit/s a byte takes 8,000 ns.
func bitTime(size int, mbit float64) time.Duration {
	return time.Duration(float64(size+macHeaders) * 8e3 / mbit)
}

// hopTime is the airtime of one hop of an Ethernet frame.
func (p Profile) hopTime(size int, groupAddressed bool) time.Duration {
	alone := accessTime + bitTime(size, p.Broadcast)
	switch {
	case groupAddressed:
		return alone
	case p.Unicast > 0:
		// These frames are aggregated, so their contention is negligible.
		return bitTime(size, p.Unicast)
	}
	// With no access point, a unicast frame is retried until it arrives.
	return time.Duration(float64(alone) / (1 - p.Loss))
}

// BroadcastTime is the least time between full broadcast datagrams.
func (p Profile) BroadcastTime() time.Duration {
	t := p.hopTime(MaxDatagram+Headers, true)
	if p.Unicast > 0 {
		t += p.hopTime(MaxDatagram+Headers, false)
	}
	return max(t, p.DTIM/broadcastQueue)
}

// UnicastTime is the airtime of a full datagram from one station to another.
func (p Profile) UnicastTime() time.Duration {
	t := p.hopTime(MaxDatagram+Headers, false)
	if p.Unicast > 0 {
		return 2 * t
	}
	return t
}
