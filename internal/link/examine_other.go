//go:build !linux

package link

// Knock cannot test this system's firewall, which a host's own broadcasts may bypass.
func (*Link) Knock(uint16) Passage { return Untested }

// PowerSave cannot be read on this system.
func (Interface) PowerSave() (on, known bool) { return false, false }

// KnockMDNS cannot either.
func (*Link) KnockMDNS() Passage { return Untested }
