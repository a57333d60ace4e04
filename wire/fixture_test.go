package wire

import (
	"encoding/hex"
	"flag"
	"fmt"
	"math"
	"os"
	"strings"
	"sync"
	"testing"
	"time"
)

var update = flag.Bool("update", false, "rewrite the fixtures; only before their version is released")

const fixtureSender = 0x0102030405060708

var fixtureKey = sync.OnceValue(func() Key { return NewKey("correct horse battery staple") })

// samples returns the frames in the fixtures, at least one of each type.
func samples() []Frame {
	mix := []Term{{Share: 0xa1a2a3a4, Chunk: 300, Symbol: 130, Symbols: 128}, {Share: 0xb1b2b3b4, Chunk: 2, Symbol: 1, Symbols: 3}}
	bid := Bid{Rank: 1, Backoff: 0.25, Wants: 0xa1a2a3a4}
	return []Frame{
		&Hello{
			Name: "pi-1", Digest: 0xd1d2d3d4, Greets: []uint32{1, 2}, Asks: []uint32{3},
			Channel: Channel{Broadcast: 600 * time.Microsecond, Unicast: 150 * time.Microsecond, Delay: 205 * time.Millisecond, Age: time.Second},
		},
		&Hello{Name: "pi-1", Leaving: true},
		&Catalog{To: math.MaxUint32, Listings: []Listing{
			{ID: ShareID{0xa1, 0xa2, 0xa3, 0xa4}, Name: "a.iso", Size: 5 << 30, Modified: 1.7e18, Shared: 1.8e18, Executable: true, Complete: true},
			{ID: ShareID{0xb1, 0xb2, 0xb3, 0xb4}, Kind: Folder, Name: "føtos", Size: 9, Modified: -1, Times: ShareID{0xc1}},
		}},
		&Report{Digest: 0xd1d2d3d4, Loss: 13, Full: true, Holdings: []Holding{
			{Share: 0xa1a2a3a4, Pulling: true, First: 200, Runs: []uint32{100, 40}, Partials: []Partial{{300, 6, 130}, {302, 0, 128}}},
		}},
		&Offer{Round: 9, Bid: bid},
		&Claim{Round: 9, Bid: Bid{Backoff: 1.5}},
		&Claim{Round: 9, Bid: Bid{Backoff: 1.5, Wants: 0xb1b2b3b4}, Initiator: 0x1112131415161718, Offer: bid},
		&Plan{Round: 9, Stage: Return, Passes: []Pass{{Frames: 12, Mix: mix}}},
		&Data{Stage: Return, Round: 9, Left: 11, Seq: 500, Partner: 0x1718, Acker: 0x2728, Pace: 600 * time.Microsecond, Mix: mix, Payload: []byte("payload")},
		&Ack{Seq: 500, Delay: time.Millisecond, Silence: 20 * time.Microsecond},
		&Pull{Number: 4, First: Term{Share: 0xa1a2a3a4}, Count: 128},
		&Refusal{Number: 4},
		&Probe{Train: 2, Left: 7, Target: 0x15161718},
		&Echo{Train: 2, First: 7, Heard: 6, Spacing: 600 * time.Microsecond, Delay: 5 * time.Millisecond},
	}
}

// Every later release must read these datagrams, one on each line in hex.
func TestFixturesOfVersion1(t *testing.T) {
	checkFixtures(t, "v1", *update, samples(), func(t *testing.T, b []byte, want Frame) { wantFrame(t, b, want) })
}

// checkFixtures opens the datagrams in the named files, and has each compared with its sample.
func checkFixtures(t *testing.T, name string, rewrite bool, frames []Frame, compare func(*testing.T, []byte, Frame)) {
	t.Helper()
	for _, key := range []Key{{}, fixtureKey()} {
		t.Run(key.String(), func(t *testing.T) {
			path := fmt.Sprintf("testdata/%s-%s.hex", name, key)
			if rewrite {
				writeFixture(t, path, key, frames)
			}
			text, err := os.ReadFile(path)
			lines := strings.Fields(string(text))
			if err != nil || len(lines) != len(frames) {
				t.Fatalf("%d datagrams, error %v", len(lines), err)
			}
			opener := NewOpener(key, 1)
			for i, want := range frames {
				datagram, err := hex.DecodeString(lines[i])
				if err != nil {
					t.Fatal(err)
				}
				from, b, err := opener.Open(nil, datagram)
				if err != nil || from != fixtureSender {
					t.Fatalf("line %d: from %v, error %v", i+1, from, err)
				}
				compare(t, b, want)
			}
		})
	}
}

func writeFixture(t *testing.T, path string, key Key, frames []Frame) {
	var text []byte
	sealer := NewSealer(key, fixtureSender)
	for _, f := range frames {
		text = fmt.Appendf(text, "%x\n", mustSeal(t, sealer, f))
	}
	if err := os.WriteFile(path, text, 0o644); err != nil {
		t.Fatal(err)
	}
}
