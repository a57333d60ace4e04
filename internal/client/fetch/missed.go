package fetch

import (
	"slices"

	"swapcast/internal/api"
)

// missed is the set of streams that had ended before a request was made. To play
// the tail of one would look like success, so its name means the next stream
// instead. One that begins and ends while the request waits is not missed.
type missed map[api.ID]bool

func missedAmong(offers []api.Offer) missed {
	m := missed{}
	for _, o := range offers {
		if o.Ended {
			m[o.ID] = true
		}
	}
	return m
}

// current leaves out the ended streams that ref does not mean as a name: those
// that were missed, and all of them if one is live.
func (m missed) current(ref string, offers []api.Offer) []api.Offer {
	name := asName(ref)
	live := slices.ContainsFunc(offers, func(o api.Offer) bool {
		return o.Name == name && o.Kind == api.Stream && !o.Ended
	})
	return slices.DeleteFunc(slices.Clone(offers), func(o api.Offer) bool {
		return o.Name == name && o.Ended && (live || m[o.ID])
	})
}
