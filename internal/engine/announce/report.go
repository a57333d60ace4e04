package announce

import (
	"math"
	"math/rand/v2"
	"slices"

	"swapcast/internal/engine/inventory"
	"swapcast/wire"
)

const (
	// maxHoldings is how many shares one report describes, and so how many a node
	// fetches at once. The rest wait.
	maxHoldings = 48
	// reportHeader is the bytes of a report without its holdings.
	reportHeader = 10
)

// chooseShares returns the shares to report, and whether a peer could help with any.
// Streams are reported by all who hold them, since no catalog says how much.
func chooseShares(inv *inventory.Inventory, catalog *Catalog, rng *rand.Rand) (shares []*inventory.Share, supplied bool) {
	if inv.HasStreams() {
		shares = inv.Shares((*inventory.Share).Joined)
	}
	if inv.HasSearches() {
		shares = append(shares, inv.Shares(func(s *inventory.Share) bool { return s.Searching() && len(s.Lack()) == 0 })...)
		// Searches must leave room for the wishes that they are waiting for.
		shares = shares[:min(len(shares), maxHoldings/2)]
	}
	var waiting []*inventory.Share
	for _, s := range inv.Wishes() {
		available := inv.Available(s)
		supplied = supplied || available
		switch {
		case s.Live():
		case available:
			shares = append(shares, s)
		default:
			waiting = append(waiting, s)
		}
		if len(shares) >= maxHoldings {
			break
		}
	}
	// The wishes without a holder take turns, so that peers with parts of them learn of each.
	rng.Shuffle(len(waiting), func(i, j int) { waiting[i], waiting[j] = waiting[j], waiting[i] })
	shares = slices.Concat(shares, waiting, unlisted(inv, catalog))
	return shares[:min(len(shares), maxHoldings)], supplied
}

// unlisted returns the files that could help a peer, and of which it would not
// otherwise learn. They are not being fetched, and not announced as complete.
func unlisted(inv *inventory.Inventory, catalog *Catalog) []*inventory.Share {
	return inv.Shares(func(s *inventory.Share) bool {
		if s.Live() || s.IsSums() || s.Searching() || len(s.Lack()) > 0 || catalog.ListsComplete(s.Tag()) {
			return false
		}
		return slices.ContainsFunc(inv.Peers(), func(p *inventory.Peer) bool {
			h := p.Holding(s.Tag())
			return h != nil && h.Lack().Meets(s.Have())
		})
	})
}

// buildReport describes the shares. The earlier ones get as much room as they can
// use, while each later one keeps enough for its first lacking chunk.
func buildReport(s Scene, digest uint32, shares []*inventory.Share) *wire.Report {
	lossIn256ths := min(math.Round(s.Channel.Loss()*256), math.MaxUint8)
	report := &wire.Report{Digest: digest, Loss: uint8(lossIn256ths), Full: s.Inventory.Full()}
	report.TakesCompressed = s.Inventory.AsksCompressed(s.Now)
	room := wire.MaxFrame - reportHeader
	for n, share := range shares {
		later := len(shares) - n - 1
		h := share.Describe(room - later*inventory.MinDescription)
		report.Holdings = append(report.Holdings, h)
		room -= h.Len()
	}
	return report
}
