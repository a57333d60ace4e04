package wire

import (
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"

	"golang.org/x/crypto/argon2"
	"golang.org/x/crypto/chacha20poly1305"
)

// The derivation is part of the wire format. Peers share nothing but the
// passphrase, so the salt is fixed. The memory is what a Pi Zero can spare;
// more passes make up for some of it.
const (
	keySalt      = "swapcast group key 1"
	keyPasses    = 6
	keyMemoryKiB = 16 << 10
	keyLanes     = 1

	// openKeySeed is the text whose hash is the key of the open group.
	openKeySeed = "swapcast open group 1"

	// A fingerprint is the first bytes of the HMAC of this label under the key.
	fingerprintLabel = "swapcast key fingerprint 1"
	fingerprintSize  = 8
)

// A Key seals and opens the frames of one group. The zero Key is the published
// key of the open group, which guards against damage but not against strangers.
type Key struct {
	// A closure is out of reach of reflection, so no formatter or logger can
	// print the secret, even from an unexported field.
	secret func() []byte
}

// NewKey derives a group's key from its passphrase, taken byte for byte. That
// is slow on purpose and needs 16 MiB for a moment.
func NewKey(passphrase string) Key {
	secret := argon2.IDKey([]byte(passphrase), []byte(keySalt),
		keyPasses, keyMemoryKiB, keyLanes, chacha20poly1305.KeySize)
	return Key{func() []byte { return secret }}
}

// String says which kind of key k is, and nothing more.
func (k Key) String() string {
	if k.secret == nil {
		return "open"
	}
	return "private"
}

// Fingerprint tells keys apart without giving them away: to try a passphrase
// against it costs as much as against a datagram. The open group's is empty.
func (k Key) Fingerprint() string {
	if k.secret == nil {
		return ""
	}
	mac := hmac.New(sha256.New, k.secret())
	mac.Write([]byte(fingerprintLabel))
	return hex.EncodeToString(mac.Sum(nil)[:fingerprintSize])
}

func (k Key) aead() cipher.AEAD {
	published := sha256.Sum256([]byte(openKeySeed))
	secret := published[:]
	if k.secret != nil {
		secret = k.secret()
	}
	aead, err := chacha20poly1305.New(secret)
	if err != nil {
		panic("wire: " + err.Error()) // Both kinds of key have the right length.
	}
	return aead
}
