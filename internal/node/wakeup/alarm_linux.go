package wakeup

import (
	"os"
	"sync/atomic"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A kernelAlarm sleeps on a timerfd, which wakes one thread once. One of Go's own timers wakes
// the poller twice, the monitor thread, and a further thread that then finds nothing to do.
// It makes raw system calls, since an ordinary one would wake the monitor too.
type kernelAlarm struct {
	timer *os.File
	conn  syscall.RawConn
	rung  atomic.Bool

	// setting is the time for which the timer is yet to be set, or zero.
	setting time.Duration
	expired func(fd uintptr) bool // It is setOrRead, bound once so that Sleep does not allocate.
}

// NewAlarm returns an alarm that has not been rung.
func NewAlarm() Alarm {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return NewPlainAlarm()
	}
	a := &kernelAlarm{timer: os.NewFile(uintptr(fd), "timer")}
	a.conn, _ = a.timer.SyscallConn() // This fails only for a nil file.
	a.expired = a.setOrRead
	return a
}

func (a *kernelAlarm) Sleep(d time.Duration) {
	_ = a.timer.SetReadDeadline(time.Time{}) // Only a closed alarm refuses.
	if d > 0 && !a.rung.Load() {
		a.setting = d
		_ = a.conn.Read(a.expired) // A ring ends it with an error.
	}
	a.rung.Store(false)
}

// setOrRead sets the timer when it is first called, and then reports whether that has expired.
func (a *kernelAlarm) setOrRead(fd uintptr) bool {
	if a.setting > 0 {
		spec := unix.ItimerSpec{Value: unix.NsecToTimespec(a.setting.Nanoseconds())}
		a.setting = 0
		_, _, errno := unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, fd, 0, uintptr(unsafe.Pointer(&spec)), 0, 0, 0)
		return errno != 0
	}
	var count uint64
	_, _, errno := unix.RawSyscall(unix.SYS_READ, fd, uintptr(unsafe.Pointer(&count)), unsafe.Sizeof(count))
	return errno != unix.EAGAIN
}

func (a *kernelAlarm) Ring() {
	if !a.rung.Swap(true) {
		_ = a.timer.SetReadDeadline(time.Unix(0, 0))
	}
}

func (a *kernelAlarm) Close() { _ = a.timer.Close() }
