package api

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"

	"swapcast/internal/tree"
)

// A search reads the client's files several times within one request. The answer is lines of
// JSON, and for each that asks for the files the client adds them to the request's body.

// A searchLine asks for the files, or ends the search with a result or a failure.
type searchLine struct {
	SendFiles bool     `json:"send_files,omitempty"`
	Found     int64    `json:"found_bytes"`
	Failure   *failure `json:"failure,omitempty"`
}

func serveSearch(b Backend, id ID, w http.ResponseWriter, r *http.Request) error {
	name := r.URL.Query().Get("name")
	if len(name) > tree.MaxName {
		return Errorf(Invalid, "a name has at most %d bytes", tree.MaxName)
	}
	at, err := placeOf(r)
	if err != nil {
		return err
	}
	stop := acceptUpload(w, r)
	defer stop()
	// The answer begins at once, since many clients notice that the daemon has gone only from then on.
	w.Header().Set("Content-Type", "application/json")
	_ = http.NewResponseController(w).Flush()
	// The server notices that a client has gone only while it reads the body.
	ctx, body, stopWatching := watchBody(r)
	defer stopWatching()
	wish := Wish{ID: id, Name: Name(name), Place: Name(at.Path), User: at.User}
	found, err := b.Search(ctx, wish, func(read func(tree.Source) error) error {
		_ = reply(w, searchLine{SendFiles: true})
		_ = http.NewResponseController(w).Flush()
		files := newDecoder(body)
		if err := read(files); err != nil {
			return err
		}
		return skipRest(files)
	})
	last := searchLine{Found: found}
	if err != nil {
		last.Failure = asFailure(err)
	}
	return reply(w, last)
}

// watchBody returns a request's body, and a context that ends if that is cut off.
func watchBody(r *http.Request) (ctx context.Context, body io.Reader, stop func()) {
	ctx, cancel := context.WithCancelCause(r.Context())
	from, to := io.Pipe()
	go func() {
		_, err := io.CopyBuffer(to, r.Body, make([]byte, recordBuffer))
		_ = to.CloseWithError(err)
		if err != nil {
			cancel(errCut)
		}
	}()
	return ctx, from, func() {
		cancel(nil)
		_ = from.Close()
	}
}

// skipRest reads what is left of a sequence.
func skipRest(src tree.Source) error {
	for {
		if _, err := src.Next(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// Search wishes for a share, and has the daemon look for its parts in the files that fill passes
// to its sink, which may be several times. It returns how many bytes need not be fetched.
func (c *Client) Search(ctx context.Context, w Wish, fill func(tree.Sink) error) (int64, error) {
	body, files := io.Pipe()
	defer files.Close()
	// The transport does not give up on a request while it is reading the body.
	stop := context.AfterFunc(ctx, func() { _ = body.Close() })
	defer stop()
	path := "/v1/shares/" + w.ID.String() + "/search?name=" + url.QueryEscape(string(w.Name)) + placeQuery(string(w.Place))
	answer, err := c.open(ctx, http.MethodPost, path, body)
	if err != nil {
		return 0, err
	}
	defer answer.Close()
	var local error
	for lines := json.NewDecoder(answer); ; {
		var line searchLine
		switch err := lines.Decode(&line); {
		case local != nil:
			return 0, local
		case err != nil:
			return 0, orDone(ctx, errCut)
		case line.Failure != nil:
			return 0, line.Failure
		case !line.SendFiles:
			return line.Found, nil
		}
		enc := newEncoder(files)
		local = fill(enc)
		if enc.finish(local) != nil {
			// The daemon has stopped reading, and its next line says why.
			local = nil
		}
	}
}
