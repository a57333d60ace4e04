package segment

import (
	"bytes"
	"fmt"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"swapcast/internal/lab/medium"
)

const (
	// ShortFrame is the size in bytes of the longest Ethernet frame that counts as
	// short. It tells signalling from data in any protocol, even a sealed one.
	ShortFrame = 750

	// The channel's thread runs ahead of the programs on it, or a busy machine
	// would look like a slow network.
	niceness = -15
	// longestSleep bounds how long Close waits.
	longestSleep = 50 * time.Millisecond
	// mostAtOnce keeps a host that floods from holding up the channel's clock.
	mostAtOnce = 256

	// frameBuffer holds any frame under an MTU of 1,500 bytes.
	frameBuffer = 2048
)

// A Tally counts the frames that made their last hop, and the air of all hops.
type Tally struct {
	Frames  int
	Airtime time.Duration
}

// Usage is how the channel has been used since it started.
type Usage struct {
	// Broadcast and ShortBroadcast are the group frames of every class. If the access
	// point converts them, each copy counts.
	Broadcast, ShortBroadcast Tally
	Unicast, ShortUnicast     Tally
	// Overflows counts the frames that were dropped at a full queue.
	Overflows int
	// Filtered counts the frames that the profile's filters or its limit stopped.
	Filtered int
	// Sent counts the bytes that hosts handed to the channel.
	Sent int64
	// ByHost counts the unicast from or to each host.
	ByHost []Tally
}

// Air carries frames between TAP devices in real time, as a [medium.Medium]
// says. It is safe for concurrent use.
type Air struct {
	taps    []unix.PollFd
	running sync.WaitGroup

	mu     sync.Mutex
	medium *medium.Medium[[]byte]
	usage  Usage
	closed bool
}

func newAir(p medium.Profile, hosts int, seed uint64) *Air {
	a := &Air{usage: Usage{ByHost: make([]Tally, hosts)}}
	a.medium = medium.New(p, hosts, seed, func(to int, f *medium.Frame[[]byte], _ time.Duration) {
		// The write fails if the host's link is down, and then it misses the frame.
		_, _ = unix.Write(int(a.taps[to].Fd), f.Body)
	})
	a.medium.Watch = a.count
	return a
}

// SetProfile changes all of the channel's properties but its loss.
func (a *Air) SetProfile(p medium.Profile) {
	a.mu.Lock()
	defer a.mu.Unlock()
	p.Loss = a.medium.Profile.Loss
	a.medium.Profile = p
}

// SetUnicast changes the rate between one host and the access point, in Mbit/s.
func (a *Air) SetUnicast(host int, mbit float64) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.medium.SetUnicast(host, mbit)
}

// SetLoss changes the share of broadcasts that one host misses.
func (a *Air) SetLoss(host int, loss float64) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.medium.SetLoss(host, loss)
}

// SetSide moves a host to one side of a partition. All start on side 0.
func (a *Air) SetSide(host, side int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.medium.SetSide(host, side)
}

// Usage returns the counters.
func (a *Air) Usage() Usage {
	a.mu.Lock()
	defer a.mu.Unlock()
	u := a.usage
	u.Overflows = a.medium.Overflows
	u.Filtered = a.medium.Filtered
	u.ByHost = slices.Clone(u.ByHost)
	return u
}

// ResetUsage starts the counters again from zero.
func (a *Air) ResetUsage() {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.usage = Usage{ByHost: make([]Tally, len(a.taps))}
	a.medium.Counters = medium.Counters{}
}

func (a *Air) count(f *medium.Frame[[]byte], airtime time.Duration, lastHop bool) {
	add := func(t *Tally) {
		t.Airtime += airtime
		if lastHop {
			t.Frames++
		}
	}
	long := &a.usage.Broadcast
	short := &a.usage.ShortBroadcast
	if f.To != medium.Everyone {
		long = &a.usage.Unicast
		short = &a.usage.ShortUnicast
		add(&a.usage.ByHost[f.From])
		if f.To < len(a.taps) {
			add(&a.usage.ByHost[f.To])
		}
	}
	if f.Size > ShortFrame {
		add(long)
	} else {
		add(short)
	}
}

// addStation makes a TAP device in the calling thread's namespace.
func (a *Air) addStation() error {
	fd, err := unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return fmt.Errorf("cannot open /dev/net/tun: %w; run 'modprobe tun', or pass the device to the container", err)
	}
	a.taps = append(a.taps, unix.PollFd{Fd: int32(fd), Events: unix.POLLIN})
	request, err := unix.NewIfreq(Interface)
	if err != nil {
		return err
	}
	request.SetUint16(unix.IFF_TAP | unix.IFF_NO_PI)
	return unix.IoctlIfreq(fd, unix.TUNSETIFF, request)
}

func (a *Air) start() {
	a.running.Add(1)
	goOnOwnThread(func() {
		defer a.running.Done()
		// This sets the priority of this thread alone. A container may forbid it.
		_ = unix.Setpriority(unix.PRIO_PROCESS, 0, niceness)
		a.run()
	})
}

// run sleeps in ppoll, because Go's timers are too coarse for a frame's airtime.
func (a *Air) run() {
	epoch := time.Now()
	buffer := make([]byte, frameBuffer)
	for {
		next, open := a.step(time.Since(epoch), buffer)
		if !open {
			return
		}
		sleep := unix.NsecToTimespec(int64(min(max(next-time.Since(epoch), 0), longestSleep)))
		// An interruption only makes the next turn come early.
		_, _ = unix.Ppoll(a.taps, &sleep, nil)
	}
}

// step takes in what the hosts have sent, and returns when there is more to do.
func (a *Air) step(now time.Duration, buffer []byte) (next time.Duration, open bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	a.medium.Advance(now)
	for from := range a.taps {
		tap := &a.taps[from]
		if tap.Revents&unix.POLLERR != 0 {
			// The host has deleted its interface.
			_ = unix.Close(int(tap.Fd))
			tap.Fd = -1
			tap.Revents = 0
		}
		for n := 0; tap.Revents != 0 && n < mostAtOnce; n++ {
			size, err := unix.Read(int(tap.Fd), buffer)
			if err != nil || size < ethernetHeader {
				break
			}
			a.send(now, from, bytes.Clone(buffer[:size]))
		}
	}
	return a.medium.Advance(now), !a.closed
}

// send puts a host's Ethernet frame on the channel.
func (a *Air) send(now time.Duration, from int, frame []byte) {
	f := medium.Frame[[]byte]{From: from, To: destination(frame), Size: len(frame), Body: frame}
	if f.To == medium.Everyone {
		f.Class = classify(frame)
	}
	a.usage.Sent += int64(f.Size)
	a.medium.Send(now, f)
}

func (a *Air) close() {
	a.mu.Lock()
	a.closed = true
	a.mu.Unlock()
	a.running.Wait()
	for _, tap := range a.taps {
		_ = unix.Close(int(tap.Fd))
	}
	a.taps = nil
}
