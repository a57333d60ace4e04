package payload

import (
	"encoding/binary"

	"swapcast/coding"
	"swapcast/wire"
)

// A Mixer makes the payloads of outgoing data frames. It is not safe for
// concurrent use.
type Mixer struct {
	cache  *Cache
	symbol [coding.SymbolSize]byte
}

// NewMixer returns a Mixer that takes its chunks from cache.
func NewMixer(cache *Cache) *Mixer { return &Mixer{cache: cache} }

// Fill sets d.Payload to the XOR of the symbols in d.Mix, without its trailing
// zeros. The payload is valid until the next call. The error is a [*ReadError],
// [ErrMisfit] or [ErrOtherForm], and then the frame must not be sent.
func (m *Mixer) Fill(d *wire.Data) error {
	d.Payload = nil
	clear(m.symbol[:])
	for _, t := range d.Mix {
		if err := m.cache.xor(m.symbol[:], t); err != nil {
			return err
		}
	}
	d.Payload = trimZeros(m.symbol[:])
	return nil
}

// trimZeros cuts trailing zeros off by the word. Cutting by the byte would
// shorten one in 256 frames of random data, and a frame of another length ends
// a run that the kernel could have sent as one.
func trimZeros(symbol []byte) []byte {
	const word = 8
	n := len(symbol)
	for n > 0 && binary.NativeEndian.Uint64(symbol[n-word:]) == 0 {
		n -= word
	}
	return symbol[:n]
}
