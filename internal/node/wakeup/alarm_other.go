//go:build !linux

package wakeup

// NewAlarm returns an alarm that has not been rung.
func NewAlarm() Alarm { return NewPlainAlarm() }
