package announce

import (
	"testing"
	"time"

	"swapcast/internal/engine/clock"
	"swapcast/internal/engine/inventory"
	"swapcast/wire"
)

func TestPagesRebuildACatalogAndDropWhatIsGone(t *testing.T) {
	s := newScene()
	c := NewCatalog(seeded())
	remote := inventory.New()
	p := remote.AddPeer(1)
	send := func(heard bool) {
		for c.Deadline() != clock.Never {
			s.Now = c.Deadline()
			page, _ := c.Advance(s)
			equal(t, "page fits", fits(page.Frame), true)
			if heard {
				remote.OnCatalog(s.Now, p, page.Frame)
			}
		}
	}
	for tag := range wire.Tag(300) {
		c.OnChange(s, addShare(t, s, tag, 1, false))
	}
	send(true)
	equal(t, "listings", remote.Listings(), 300)
	s.Inventory.RemoveShare(s.Inventory.Share(7).Listing().ID)
	c.Update(s, 7)
	send(false)
	equal(t, "the digest shows a missed change", remote.OnDigest(p, c.Digest()), true)
	c.Repeat(s.Now, nil)
	send(true)
	equal(t, "listings after a repeat", remote.Listings(), 299)
	equal(t, "stale", p.CatalogStale(), false)
}

func TestAUsersShareIsAnnouncedAtOnceAndAFetchedOneLater(t *testing.T) {
	for _, fetched := range []bool{false, true} {
		s := newScene()
		c := NewCatalog(seeded())
		c.OnChange(s, addShare(t, s, 1, 2, fetched))
		equal(t, "waits", c.Deadline() >= s.Now+2*time.Second, fetched)
		s.Now = c.Deadline()
		page, _ := c.Advance(s)
		equal(t, "changed", page.Changed, true)
		equal(t, "awaited", page.Awaited, !fetched)
	}
}
