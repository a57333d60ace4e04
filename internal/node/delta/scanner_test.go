package delta

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// Peers exchange these values, so they can never change.
func TestTheChecksumsArePinned(t *testing.T) {
	const text = "123456789"
	if got := Sum([]byte(text)); got != 0x58e3fa20 {
		t.Errorf("the sum is %#x", got)
	}
	if got := check([]byte(text)); got != 0x3926 {
		t.Errorf("the check is %#x", got)
	}
}

func TestConstructedCollisionsAreReal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		b := noise(rapid.Uint64().Draw(t, "seed"), symbolSize)
		at := rapid.IntRange(0, symbolSize-collisionSize).Draw(t, "at")
		if weak := sameSum(b, at); bytes.Equal(weak, b) || Sum(weak) != Sum(b) {
			t.Fatal("the sums do not collide")
		}
		if full := sameSumAndCheck(b, at); bytes.Equal(full, b) || Sum(full) != Sum(b) || check(full) != check(b) {
			t.Fatal("the sums and checks do not collide")
		}
	})
}

func TestAScannerOffersEveryWindowWithItsSum(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		window := rapid.IntRange(1, 40).Draw(t, "window")
		// A window that sums to zero without being zeros must not upset the skipping of zeros.
		data := slices.Concat(drawRun(t, 200), sameSum(make([]byte, 100), 50), drawRun(t, 2*minScan))
		var want, got []uint32
		for start := 0; start+window <= len(data); start++ {
			if sum := Sum(data[start:][:window]); sum != 0 {
				want = append(want, sum)
			}
		}
		passesAll := filter{^uint64(0)}
		s := newScanner(window, passesAll, func(sum uint32, b []byte) bool {
			if sum != Sum(b) {
				t.Fatalf("the window %x came with the sum %#x", b, sum)
			}
			got = append(got, sum)
			return false
		})
		for part := range slices.Chunk(data, rapid.IntRange(1, len(data)).Draw(t, "write")) {
			for len(part) > 0 {
				part = part[s.take(part):]
				s.scan()
			}
		}
		if !slices.Equal(got, want) {
			t.Fatalf("%d windows were offered, want %d", len(got), len(want))
		}
	})
}
