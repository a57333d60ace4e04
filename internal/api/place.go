package api

import (
	"context"
	"net"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
)

const (
	// placeParameter is the part of a query that has the path of the client's file or folder.
	placeParameter = "place"
	// inPlaceParameter has an import's [Keeping].
	inPlaceParameter = "in_place"
	// maxPlace is the length of the longest path that Linux takes.
	maxPlace = 4096
)

// Keeping says how the daemon is to keep what is imported from a place.
type Keeping string

// These are the ways of keeping.
const (
	AsSet   Keeping = ""      // The daemon's setting in_place decides.
	InPlace Keeping = "true"  // It serves from the place, or fails with [NotInPlace].
	AsCopy  Keeping = "false" // It makes a copy, as a clone if the disk can.
)

// callerKey is the key of a connection's user in the contexts of its requests.
type callerKey struct{}

// withCaller notes which user is at the other end of a connection. The system says so, and
// no request can. An unknown user gets the rights that everyone has.
func withCaller(ctx context.Context, conn net.Conn) context.Context {
	var user string
	if socket, ok := conn.(*net.UnixConn); ok {
		if raw, err := socket.SyscallConn(); err == nil {
			_ = raw.Control(func(fd uintptr) { user = peerUser(int(fd)) })
		}
	}
	return context.WithValue(ctx, callerKey{}, user)
}

// callersPlace returns a path of the user who made a request. It is zero if the path is empty.
func callersPlace(r *http.Request, path string) (Place, error) {
	if path == "" {
		return Place{}, nil
	}
	if !filepath.IsAbs(path) || filepath.Clean(path) != path || strings.Contains(path, "\x00") || len(path) > maxPlace {
		return Place{}, Errorf(Invalid, "the place %.200q is not a clean absolute path of at most %d bytes; resolve it first", path, maxPlace)
	}
	user, _ := r.Context().Value(callerKey{}).(string)
	return Place{Path: path, User: user}, nil
}

// placeOf returns the place in a request's query, or zero if there is none.
func placeOf(r *http.Request) (Place, error) {
	return callersPlace(r, r.URL.Query().Get(placeParameter))
}

var errNoPlace = Errorf(Invalid, "the request has no place; add place=PATH to its query")

// originOf returns where an import is read from, and whether it is to stay there.
func originOf(b Backend, r *http.Request) (Origin, error) {
	at, err := placeOf(r)
	if err != nil {
		return Origin{}, err
	}
	keeping := Keeping(r.URL.Query().Get(inPlaceParameter))
	switch {
	case keeping != AsSet && keeping != InPlace && keeping != AsCopy:
		return Origin{}, Errorf(Invalid, "in_place is %.80q; make it true or false", keeping)
	case keeping == InPlace && at.Path == "":
		return Origin{}, errNoPlace
	case keeping == AsSet && at.Path != "":
		status, err := b.Status(r.Context())
		return Origin{Place: at, InPlace: status.InPlace}, err
	}
	return Origin{Place: at, InPlace: keeping == InPlace}, nil
}

// placeQuery returns the part of a query that names a place, or nothing if path is empty.
func placeQuery(path string) string {
	if path == "" {
		return ""
	}
	return "&" + placeParameter + "=" + url.QueryEscape(path)
}

func servePlace(b Backend, id ID, w http.ResponseWriter, r *http.Request) error {
	at, err := placeOf(r)
	if err != nil {
		return err
	}
	if at.Path == "" {
		return errNoPlace
	}
	if err := b.Place(r.Context(), id, at); err != nil {
		return err
	}
	return reply(w, struct{}{})
}

// Place has a share served from the path to which it has been exported, and frees the daemon's
// copy. It fails with [NotInPlace] if the daemon cannot serve from there.
func (c *Client) Place(ctx context.Context, id ID, path string) error {
	query := url.Values{placeParameter: {path}}
	_, err := call[struct{}](ctx, c, http.MethodPost, "/v1/shares/"+id.String()+"/place?"+query.Encode(), nil)
	return err
}
