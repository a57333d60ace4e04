package path

import "time"

const (
	// It takes alikeWaits in a row to tell beacons from a passing stall. Two waits
	// are alike if they differ by no more than one part in alikeParts.
	alikeWaits = 4
	alikeParts = 6
	// The known delay explains a wait of less than explainedHalves of itself.
	explainedHalves = 3
	// A frame leaves on an acknowledgement of the batch before, which is about an
	// eighth of its wait after that batch's beacon. So the beacons' interval is
	// intervalEighths of the wait.
	intervalEighths = 9
)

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
	explained := max(BufferedAbove, known*explainedHalves/2)
	if r.Silence == 0 || r.Wait < explained {
		return 0, false
	}
	tolerance := r.Wait / alikeParts
	if (r.Wait - b.wait).Abs() > tolerance {
		b.count = 0
	}
	b.wait = r.Wait
	b.count++
	if b.count < alikeWaits {
		return 0, false
	}
	b.count = 0
	return r.Wait * intervalEighths / 8, true
}
