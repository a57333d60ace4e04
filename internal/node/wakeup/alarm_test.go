package wakeup

import (
	"testing"
	"time"
)

func eachAlarm(t *testing.T, test func(*testing.T, Alarm)) {
	for name, a := range map[string]Alarm{"the system's": NewAlarm(), "plain": NewPlainAlarm()} {
		t.Run(name, func(t *testing.T) { test(t, a) })
		a.Close()
		a.Ring()
	}
}

func TestAnAlarmSleepsForItsTime(t *testing.T) {
	eachAlarm(t, func(t *testing.T, a Alarm) {
		a.Ring()
		a.Sleep(time.Hour)
		a.Sleep(0)
		began := time.Now()
		a.Sleep(20 * time.Millisecond)
		if slept := time.Since(began); slept < 20*time.Millisecond {
			t.Errorf("slept for %v", slept)
		}
	})
}

func TestNoRingIsLost(t *testing.T) {
	eachAlarm(t, func(t *testing.T, a Alarm) {
		const jobs = 20000
		work := make(chan int, 1)
		go func() {
			for job := range jobs {
				work <- job
				a.Ring()
			}
		}()
		for done := 0; done < jobs; {
			began := time.Now()
			a.Sleep(time.Minute)
			if time.Since(began) >= time.Minute {
				t.Fatalf("slept through job %d", done)
			}
			for range len(work) {
				<-work
				done++
			}
		}
	})
}
