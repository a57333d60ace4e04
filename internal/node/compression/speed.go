package compression

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"sync"
	"time"

	"swapcast/coding"
)

const (
	// sampleHash is the SHA-256 of the compressed form of the sample.
	sampleHash = "1c3b21ac0c6830c2058062b998e21e8b13d5acd85ce44659e12fe29fe21dfe2b"
	// sampleSymbols is the sample's length. It takes a Raspberry Pi a few milliseconds.
	sampleSymbols = 48
	// The quickest of speedTries counts, each of timedSymbols. They are many and short, since a
	// daemon often starts on a busy host, and the figure stands for as long as it runs.
	speedTries   = 16
	timedSymbols = 12
)

// Speed returns how long this host takes to compress a symbol. It returns zero if the host
// compresses a sample to other bytes than it should, and so must not compress at all.
var Speed = sync.OnceValue(func() time.Duration {
	text := sample()
	form, _ := Compress(nil, text)
	if sum := sha256.Sum256(form); hex.EncodeToString(sum[:]) != sampleHash {
		return 0
	}
	quickest := time.Duration(math.MaxInt64)
	for range speedTries {
		began := time.Now()
		form, _ = Compress(form, text[:timedSymbols*coding.SymbolSize])
		quickest = min(quickest, time.Since(began))
	}
	return max(quickest/timedSymbols, 1)
})

// sample returns lines that shrink about as much as text does, and are the same on every host.
func sample() (text []byte) {
	words := []string{"round", "offer", "claim", "burst", "symbol", "the", "of a", "peer", "return", "\tif", "err != nil", "{", "}\n"}
	var seed [sha256.Size]byte
	for len(text) < sampleSymbols*coding.SymbolSize {
		seed = sha256.Sum256(seed[:])
		for _, b := range seed[:sha256.Size/2] {
			text = append(text, words[int(b)%len(words)]...)
			text = append(text, ' ')
		}
		text = fmt.Appendf(text, "%d\n", binary.BigEndian.Uint32(seed[sha256.Size/2:]))
	}
	return text[:sampleSymbols*coding.SymbolSize]
}
