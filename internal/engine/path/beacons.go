package path

import "time"

// alikeWaits in a row tell beacons from a passing stall.
const alikeWaits = 4

// A beaconDetector notices a station that starts to save power in mid-transfer.
// Frames then wait on a silent channel, again and again and for equally long.
type beaconDetector struct {
	// wait is how long the last frame after a silence had waited.
	wait time.Duration
	// count is how many frames in a row have waited alike.
	count int
}

// observe takes a receipt and the delay that is known so far. It returns the
// interval of the beacons, once it has found ones that this delay does not explain.
func (b *beaconDetector) observe(r Receipt, known time.Duration) (interval time.Duration, found bool) {
	explained := max(HeldAbove, known*3/2)
	if r.Silence == 0 || r.Wait < explained {
		return 0, false
	}
	tolerance := r.Wait / 6
	if (r.Wait - b.wait).Abs() > tolerance {
		b.count = 0
	}
	b.wait = r.Wait
	b.count++
	if b.count < alikeWaits {
		return 0, false
	}
	b.count = 0
	// A frame leaves on an acknowledgement of the batch before, which is about an
	// eighth of its wait after that batch's beacon.
	return r.Wait * 9 / 8, true
}
