package medium

import (
	"cmp"
	"math"
	"time"
)

// Never is the time of what a channel cannot do.
const Never = time.Duration(math.MaxInt64)

// fullFrame is the size of the Ethernet frame that carries a full datagram.
const fullFrame = MaxDatagram + Headers

// bitTime is how long the bits of an Ethernet frame take at a rate in Mbit/s. At
// 1 Mbit/s a byte takes 8,000 ns.
func bitTime(size int, mbit float64) time.Duration {
	return time.Duration(float64(size+macHeaders) * 8e3 / mbit)
}

// groupHopTime is the airtime of a frame that all stations can hear.
func (p Profile) groupHopTime(size int) time.Duration {
	return accessTime + bitTime(size, p.Broadcast)
}

// unicastHopTime is the airtime of a frame to one receiver. If ownRate is not 0,
// it is the rate between the station and the access point.
func (p Profile) unicastHopTime(size int, ownRate float64) time.Duration {
	if p.HasAccessPoint() {
		// These frames are aggregated, so their contention is negligible.
		return bitTime(size, cmp.Or(ownRate, p.Unicast))
	}
	// With no access point, a unicast frame is retried until it arrives.
	return time.Duration(float64(p.groupHopTime(size)) / (1 - p.Loss))
}

// uplinkTime is the airtime of a full datagram on its way to the access point. If
// any station is on the cable, the sender is taken to be.
func (p Profile) uplinkTime() time.Duration {
	if !p.HasAccessPoint() || p.Cabled > 0 {
		return 0
	}
	return p.unicastHopTime(fullFrame, 0)
}

// BroadcastTime is the least time between full group datagrams that the air and
// the beacons allow. [Profile.GroupTime] also knows what the access point does to them.
func (p Profile) BroadcastTime() time.Duration {
	perBeacon := broadcastQueue
	if p.Release > 0 {
		perBeacon = min(p.Release, broadcastQueue)
	}
	return max(p.uplinkTime()+p.groupHopTime(fullFrame), p.DTIM/time.Duration(perBeacon))
}

// GroupTime is the least time between full datagrams of one class, on a channel
// with the given number of stations. It is [Never] if the class is dropped.
func (p Profile) GroupTime(class Class, stations int) time.Duration {
	if p.drops(class) {
		return Never
	}
	each := p.BroadcastTime()
	if p.converts() {
		// The sender gets no copy, and those on the cable need no air for theirs.
		copies := max(stations-max(p.Cabled, 1), 0)
		each = p.uplinkTime() + time.Duration(copies)*p.unicastHopTime(fullFrame, 0)
	}
	if p.limits(class) {
		return max(each, p.limitInterval())
	}
	return each
}

// GroupDelivery is the share of the group frames on the air that a station receives.
func (p Profile) GroupDelivery() float64 {
	if p.converts() {
		return 1
	}
	return (1 - p.Loss) * (1 - p.Common)
}

// UnicastTime is the airtime of a full datagram from one station to another. It
// is [Never] if unicast is dropped.
func (p Profile) UnicastTime() time.Duration {
	if p.NoUnicast {
		return Never
	}
	return p.uplinkTime() + p.unicastHopTime(fullFrame, 0)
}
