package wire

import "testing"

// Fingerprints are kept on disk, so a later version must arrive at the same.
func TestFingerprint(t *testing.T) {
	for want, key := range map[string]Key{"": {}, "7ed3416974ba282d": NewKey("a"), "f9506412d2c1ce51": NewKey("b")} {
		if got := key.Fingerprint(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
