package dnssd

import (
	"fmt"
	"slices"
	"testing"
	"time"
)

func TestNodesMeetInHalfASecondDespiteLoss(t *testing.T) {
	const trials = 500
	for _, c := range []struct {
		old, fresh int
		loss       float64
		// least is the percentage of trials in which all must have met.
		least int
	}{
		{0, 2, 0.25, 99},
		{0, 9, 0.25, 99},
		{1, 1, 0.05, 99},
		{1, 1, 0.25, 97}, // All three probes are lost once in 64 times.
		{1, 2, 0.25, 98},
		{8, 1, 0.25, 99},
	} {
		t.Run(fmt.Sprintf("%d join %d at a loss of %v", c.fresh, c.old, c.loss), func(t *testing.T) {
			met := 0
			for seed := range uint64(trials) {
				n := newNetwork(t, seed)
				if c.old > 0 {
					n.start(c.old)
					n.run(time.Minute)
				}
				n.loss = c.loss
				n.start(c.fresh)
				n.run(500 * time.Millisecond)
				if n.allMet() {
					met++
				}
			}
			t.Logf("all met in %d of %d trials", met, trials)
			if met*100 < c.least*trials {
				t.Errorf("want at least %d%%", c.least)
			}
		})
	}
}

func TestALoneNodeBacksOff(t *testing.T) {
	n := newNetwork(t, 1)
	began := n.now
	n.start(1)
	n.run(15 * time.Second)
	var got []int64
	for _, at := range n.sent {
		got = append(got, at.Sub(began).Milliseconds())
	}
	if want := []int64{0, 250, 500, 750, 1750, 3750, 7750}; !slices.Equal(got, want) {
		t.Errorf("sent at %v ms, want %v", got, want)
	}
}

func TestANodeThatLosesItsPeersRepeatsAgain(t *testing.T) {
	n := newNetwork(t, 1)
	node := n.start(50)
	n.run(time.Minute)
	n.nodes = []*testNode{node}
	node.group = &testGroup{size: 1}
	if sent := n.run(9 * time.Second); sent != 4 {
		t.Errorf("sent %d announcements, want 4", sent)
	}
}

func TestNobodyAnswersANewcomer(t *testing.T) {
	n := newNetwork(t, 1)
	n.start(100)
	n.run(time.Minute)
	n.start(1)
	n.run(0)
	if !n.allMet() {
		t.Error("the first probe was not enough")
	}
	// These are its two announcements, and perhaps one of the idle group's.
	if sent := n.run(3 * time.Second); sent < 2 || sent > 3 {
		t.Errorf("%d more packets were sent", sent)
	}
}

func TestAnIdleGroupSendsLittle(t *testing.T) {
	for _, c := range []struct {
		nodes     int
		others    []string
		noUnicast bool
	}{
		{nodes: 1},
		{nodes: 2},
		{nodes: 20},
		{nodes: 250},
		{nodes: 20, others: []string{"fe80::1/64"}},
		{nodes: 20, noUnicast: true},
		{nodes: 250, noUnicast: true},
	} {
		t.Run(fmt.Sprintf("%+v", c), func(t *testing.T) {
			n := newNetwork(t, 1)
			n.noUnicast = c.noUnicast
			subnets := len(n.start(c.nodes, c.others...).self.subnets)
			n.run(time.Minute)
			n.loss = 0.25
			rate := float64(subnets*n.run(time.Hour)) / time.Hour.Seconds()
			t.Logf("%.3f frames a second", rate)
			if rate < 0.03 || rate > 0.2 {
				t.Error("want from 0.03 to 0.2")
			}
		})
	}
}

func TestSplitGroupsHeal(t *testing.T) {
	for seed := range uint64(20) {
		n := newNetwork(t, seed)
		n.start(20)
		for i, node := range n.nodes {
			node.side = i % 2
		}
		n.run(10 * time.Minute)
		if n.allMet() {
			t.Fatal("the sides met while they were apart")
		}
		for _, node := range n.nodes {
			node.side = 0
		}
		n.loss = 0.25
		n.run(time.Minute)
		if !n.allMet() {
			t.Errorf("seed %d: still split after a minute", seed)
		}
	}
}
