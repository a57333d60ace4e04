package wakeup

import "time"

// An Alarm lets one goroutine sleep for a time, or until another has work for it.
type Alarm interface {
	// Sleep returns after d, or as soon as the alarm has been rung since Sleep last returned.
	// It may also return early for no reason.
	Sleep(d time.Duration)
	// Ring never blocks, and is safe for concurrent use, even after Close.
	Ring()
	Close()
}

// A plainAlarm works on every system.
type plainAlarm struct {
	rung  Flag
	timer *time.Timer
}

// NewPlainAlarm returns an alarm that uses only Go's own timers, which a test can run in virtual time.
func NewPlainAlarm() Alarm { return plainAlarm{rung: NewFlag(), timer: time.NewTimer(0)} }

func (a plainAlarm) Sleep(d time.Duration) {
	a.timer.Reset(d)
	select {
	case <-a.timer.C:
	case <-a.rung:
	}
}

func (a plainAlarm) Ring()  { a.rung.Set() }
func (a plainAlarm) Close() { a.timer.Stop() }
