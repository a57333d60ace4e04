package api

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"time"

	"swapcast/internal/tree"
)

// revisionBytes is enough of a digest that no two catalogs have the same by chance.
const revisionBytes = 8

// A Catalog is what is on offer at one moment.
type Catalog struct {
	// Revision is a digest of Offers, so it stays good across a restart.
	Revision string  `json:"revision"`
	Offers   []Offer `json:"offers"`
}

type wishList struct {
	Wishes []Wish `json:"wishes"`
}

type absorbed struct {
	Bytes int64 `json:"absorbed_bytes"`
}

func serveStatus(b Backend, w http.ResponseWriter, r *http.Request) error {
	s, err := b.Status(r.Context())
	if err != nil {
		return err
	}
	return reply(w, withoutNulls(s))
}

func withoutNulls(s Status) Status {
	s.Links = orEmpty(s.Links)
	s.Named = slices.Clone(s.Named)
	for i, named := range s.Named {
		s.Named[i].Addresses = orEmpty(named.Addresses)
	}
	s.Peers = orEmpty(s.Peers)
	s.Shares = orEmpty(s.Shares)
	if s.Strategy.Lambda == nil {
		s.Strategy.Lambda = map[ID]float64{}
	}
	return s
}

func serveSurvey(b Backend, w http.ResponseWriter, r *http.Request) error {
	s, err := b.Survey(r.Context())
	if err != nil {
		return err
	}
	s.Status = withoutNulls(s.Status)
	s.OneWay = orEmpty(s.OneWay)
	s.Left = orEmpty(s.Left)
	s.OtherNetmask = orEmpty(s.OtherNetmask)
	s.Strangers = orEmpty(s.Strangers)
	s.LeftEarlier = orEmpty(s.LeftEarlier)
	s.EarlierStrangers = orEmpty(s.EarlierStrangers)
	s.Firewall.DroppedIn = orEmpty(s.Firewall.DroppedIn)
	s.Firewall.DroppedOut = orEmpty(s.Firewall.DroppedOut)
	return reply(w, s)
}

func serveOffers(b Backend, w http.ResponseWriter, r *http.Request) error {
	for {
		offers, changed, err := b.Offers(r.Context())
		if err != nil {
			return err
		}
		c := Catalog{Offers: append([]Offer{}, offers...)}
		for i := range c.Offers {
			c.Offers[i].Holders = orEmpty(c.Offers[i].Holders)
		}
		digest := sha256.New()
		if err := json.NewEncoder(digest).Encode(c.Offers); err != nil {
			return err
		}
		c.Revision = hex.EncodeToString(digest.Sum(nil)[:revisionBytes])
		if c.Revision != r.URL.Query().Get("after") {
			return reply(w, c)
		}
		select {
		case <-changed:
		case <-r.Context().Done():
			return r.Context().Err()
		}
	}
}

func serveWish(b Backend, w http.ResponseWriter, r *http.Request) error {
	var list wishList
	if err := readJSON(w, r, &list); err != nil {
		return err
	}
	for i, wish := range list.Wishes {
		if wish.ID == (ID{}) || len(wish.Name) > tree.MaxName {
			return Errorf(Invalid, "every wish needs an id, and a name of at most %d bytes", tree.MaxName)
		}
		at, err := callersPlace(r, string(wish.Place))
		if err != nil {
			return err
		}
		list.Wishes[i].User = at.User
	}
	if err := b.Wish(r.Context(), list.Wishes); err != nil {
		return err
	}
	return reply(w, struct{}{})
}

func serveImport(b Backend, w http.ResponseWriter, r *http.Request) error {
	name, err := nameOf(r)
	if err != nil {
		return err
	}
	from, err := originOf(b, r)
	if err != nil {
		return err
	}
	stop := acceptUpload(w, r)
	defer stop()
	share, err := b.Import(r.Context(), name, newDecoder(r.Body), from)
	if err != nil {
		return err
	}
	return reply(w, share)
}

func serveAbsorb(b Backend, id ID, w http.ResponseWriter, r *http.Request) error {
	stop := acceptUpload(w, r)
	defer stop()
	n, err := b.Absorb(r.Context(), id, newDecoder(r.Body))
	if err != nil {
		return err
	}
	return reply(w, absorbed{n})
}

func serveExport(b Backend, id ID, w http.ResponseWriter, r *http.Request) error {
	at, err := placeOf(r)
	if err != nil {
		return err
	}
	enc := newEncoder(content(w))
	_ = enc.finish(b.Export(r.Context(), id, enc.sinkFor(r), at))
	return nil
}

func servePlay(b Backend, id ID, w http.ResponseWriter, r *http.Request) error {
	enc := newEncoder(content(w))
	_ = enc.finish(b.Play(r.Context(), id, enc.live()))
	return nil
}

// servePublish answers with two lines: the share at once, and the outcome when
// the stream ends.
func servePublish(b Backend, w http.ResponseWriter, r *http.Request) error {
	name, err := nameOf(r)
	if err != nil {
		return err
	}
	stop := acceptUpload(w, r)
	defer stop()
	started := false
	err = b.Publish(r.Context(), name, newRecordReader(r.Body), func(s Share) {
		started = true
		_ = reply(w, s)
		_ = http.NewResponseController(w).Flush()
	})
	switch {
	case err == nil:
		return reply(w, struct{}{})
	case started:
		return reply(w, asFailure(err))
	}
	return err
}

func serveRemove(b Backend, id ID, w http.ResponseWriter, r *http.Request) error {
	if err := b.Remove(r.Context(), id); err != nil {
		return err
	}
	return reply(w, struct{}{})
}

func serveVerify(b Backend, w http.ResponseWriter, r *http.Request) error {
	v, err := b.Verify(r.Context())
	if err != nil {
		return err
	}
	v.Damaged = orEmpty(v.Damaged)
	return reply(w, v)
}

func nameOf(r *http.Request) (string, error) {
	name := r.URL.Query().Get("name")
	if err := tree.CheckName(name); err != nil {
		return "", Errorf(Invalid, "%v; choose another with --name", err)
	}
	return name, nil
}

// content starts an answer made of records, which carry their own errors.
func content(w http.ResponseWriter) io.Writer {
	w.Header().Set("Content-Type", "application/octet-stream")
	return flushed{w, http.NewResponseController(w).Flush}
}

// acceptUpload lets the answer go out before the request's body has ended, which
// leaves the connection unfit for another request. It also makes reads of the
// body end with the context, so a silent client cannot keep the daemon running.
func acceptUpload(w http.ResponseWriter, r *http.Request) (stop func() bool) {
	rc := http.NewResponseController(w)
	_ = rc.EnableFullDuplex()
	w.Header().Set("Connection", "close")
	return context.AfterFunc(r.Context(), func() { _ = rc.SetReadDeadline(time.Now()) })
}

// orEmpty keeps null out of JSON where scripts expect a list.
func orEmpty[T any](s []T) []T {
	if s == nil {
		return []T{}
	}
	return s
}
