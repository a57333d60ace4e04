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

	macHeaders = 22                     // that 802.11 adds to an Ethernet frame
	accessTime = 120 * time.Microsecond // contention and preamble of a frame sent alone

	stationQueue   = 256
	unicastQueue   = 1024
	broadcastQueue = 128

	meanLossRun = 3.0
)

// Profile describes a channel.
type Profile struct {
	Broadcast float64       // Mbit/s
	Unicast   float64       // Mbit/s on each hop through the access point; 0 if there is none
	Loss      float64       // of broadcasts, at each receiver
	DTIM      time.Duration // the access point holds broadcasts for beacons at this interval, unless 0
}

// Profiles are the channels of the documented benchmarks.
var Profiles = map[string]Profile{
	"flat":  {Broadcast: 24},
	"lossy": {Broadcast: 24, Loss: 0.10},
	"ap":    {Broadcast: 24, Unicast: 100, Loss: 0.05},
	"home":  {Broadcast: 6, Unicast: 100, Loss: 0.05, DTIM: 204800 * time.Microsecond},
}

func bitTime(size int, mbit float64) time.Duration {
	return time.Duration(float64(size+macHeaders) * 8e3 / mbit)
}

// hopTime is the airtime of one hop of an Ethernet frame.
func (p Profile) hopTime(size int, groupAddressed bool) time.Duration {
	alone := accessTime + bitTime(size, p.Broadcast)
	switch {
	case groupAddressed:
		return alone
	case p.Unicast > 0: // aggregated, so contention is negligible
		return bitTime(size, p.Unicast)
	}
	return time.Duration(float64(alone) / (1 - p.Loss)) // retried until it arrives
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
