// Package medium models a Wi-Fi channel that carries one frame at a time.
//
// It has queues, airtime, losses that come in runs, and an optional access
// point, which may hold, filter, limit or convert group frames and may have
// stations on a cable. It has no collisions and no rate adaptation. It keeps no
// clock: the simulator drives it in virtual time, and the benchmark in real time
// behind TAP devices.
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

// Profile describes a channel. A group frame is one to [Everyone], of any [Class].
type Profile struct {
	// Broadcast is the rate of group frames, in Mbit/s.
	Broadcast float64
	// Unicast is the rate on each hop through the access point, in Mbit/s. It is 0
	// if there is no access point.
	Unicast float64
	// Loss is the share of group frames that each receiver misses on its own.
	Loss float64
	// Common is the share of group frames that all receivers miss together.
	Common float64
	// NoUnicast drops all unicast between stations, as client isolation does.
	NoUnicast bool

	// The remaining fields describe the access point. Leave them zero if there is none.

	// DTIM is the interval of the beacons for which group frames are held. It is 0
	// if they are not held.
	DTIM time.Duration
	// Release is the most held frames that one beacon releases. If it is 0, a beacon
	// releases all.
	Release int
	// Cabled is how many stations, from 0 up, are on the Ethernet side. The cable
	// takes no time and loses nothing.
	Cabled int
	// Drop has the classes of group frame that are not passed on.
	Drop Classes
	// Convert sends each station its own copy of a group frame, as unicast. The
	// copies wait for no beacon and always arrive.
	Convert bool
	// Limit is the most group frames that are passed on in a second, a tenth of which
	// may come at once. The rest are dropped. If it is 0, there is no limit.
	Limit float64
	// Unlimited has the classes that Limit neither counts nor drops.
	Unlimited Classes
}

// usualDTIM is every second beacon, at the usual 100 time units of 1,024 µs.
const usualDTIM = 204800 * time.Microsecond

// Profiles are the channels of the documented benchmarks.
var Profiles = map[string]Profile{
	// These have no access point.
	"flat":  {Broadcast: 24},
	"lossy": {Broadcast: 24, Loss: 0.10},

	// These access points pass every group frame.
	"ap":      {Broadcast: 24, Unicast: 100, Loss: 0.05},
	"home":    {Broadcast: 6, Unicast: 100, Loss: 0.05, DTIM: usualDTIM},
	"fast":    {Broadcast: 6, Unicast: 400, Loss: 0.05, DTIM: usualDTIM},
	"old":     {Broadcast: 1, Unicast: 40, Loss: 0.05, Common: 0.05, DTIM: usualDTIM},
	"trickle": {Broadcast: 24, Unicast: 100, Loss: 0.05, DTIM: usualDTIM, Release: 8},
	"cabled":  {Broadcast: 24, Unicast: 100, Loss: 0.05, Cabled: 2},

	// These are managed networks, which convert, filter or limit group frames.
	"convert": {Broadcast: 6, Unicast: 100, Convert: true},
	"campus":  {Broadcast: 24, Unicast: 100, Loss: 0.05, Drop: Of(Broadcast)},
	"office":  {Broadcast: 24, Unicast: 100, Loss: 0.05, Drop: Of(Broadcast, Multicast)},
	"closed":  {Broadcast: 24, Unicast: 100, Loss: 0.05, Drop: Of(Broadcast, Multicast, MDNS)},
	"policed": {Broadcast: 24, Unicast: 100, Loss: 0.05, Limit: 100},
}

// HasAccessPoint reports whether frames go through an access point.
func (p Profile) HasAccessPoint() bool { return p.Unicast > 0 }

func (p Profile) isCabled(station int) bool { return p.HasAccessPoint() && station < p.Cabled }

func (p Profile) converts() bool { return p.HasAccessPoint() && p.Convert }

func (p Profile) drops(class Class) bool {
	return p.HasAccessPoint() && class != Neighbour && p.Drop.Has(class)
}

func (p Profile) limits(class Class) bool {
	return p.HasAccessPoint() && class != Neighbour && p.Limit > 0 && !p.Unlimited.Has(class)
}

// limitInterval is the mean time between the group frames that the limit passes.
func (p Profile) limitInterval() time.Duration {
	return time.Duration(float64(time.Second) / p.Limit)
}
