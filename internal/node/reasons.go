package node

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"swapcast/internal/engine"
	"swapcast/wire"
)

// strangerMemory is how long a host that could not be understood stays a suspect.
const strangerMemory = 2 * time.Minute

// whyStalled gives the likeliest reason why a wish would not move, looking from
// the link upwards. It is empty if nothing is amiss.
func (v view) whyStalled(id wire.ShareID, onOffer bool) string {
	if why := v.whyAlone(); why != "" {
		return why
	}
	i := slices.IndexFunc(v.Wishes, func(w engine.WishStatus) bool { return w.ID == id })
	switch {
	case i >= 0 && v.Wishes[i].Available && v.Wishes[i].Arriving:
		return ""
	case i >= 0 && v.Wishes[i].Available:
		return cmp.Or(v.whyIgnored(), "a peer has the missing chunks and is not sending them; "+
			"one with barter = true sends only in trade, so share something that it wants")
	case !onOffer:
		return "no peer announces it"
	}
	return "no peer has the missing chunks"
}

// whyAlone says why this node has no peer, if it has none.
func (v view) whyAlone() string {
	switch {
	case v.link.Trouble != nil:
		return v.link.Trouble.Error()
	case slices.ContainsFunc(v.Peers, hearsUs):
		return ""
	case len(v.Peers) > 0:
		return fmt.Sprintf("%s is heard but does not hear this node; let UDP port %d through its firewall",
			v.Peers[0].Addr.Addr(), v.config.Port)
	case len(v.link.Strangers) == 0 || time.Since(v.link.Strangers[0].Heard) > strangerMemory:
		return fmt.Sprintf("no peer is heard on %s; check that the others run peerd on this network, with the same port and key",
			v.link.Link.Interface().Name)
	}
	s := v.link.Strangers[0]
	if s.OtherVersion > s.OtherKey {
		return fmt.Sprintf("no peer is heard, but %s speaks another version; run the same version on both", s.Addr)
	}
	return fmt.Sprintf("no peer is heard, but %s uses another key; give both the same key_file", s.Addr)
}

func hearsUs(p engine.PeerStatus) bool { return p.HearsUs }

// whyIgnored names a peer that this node ignores, if there is one.
func (v view) whyIgnored() string {
	for _, p := range v.Peers {
		if p.Ignored != "" {
			return fmt.Sprintf("the peer %q is ignored: %s", p.Name, p.Ignored)
		}
	}
	return ""
}
