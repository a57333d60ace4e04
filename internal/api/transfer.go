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

// Import shares the file or folder that fill passes to its sink. If fill fails,
// so does Import, with the same error, and the daemon keeps nothing.
func (c *Client) Import(ctx context.Context, name string, fill func(tree.Sink) error) (Share, error) {
	return c.ImportFrom(ctx, name, "", AsSet, fill)
}

// ImportFrom is Import for content that fill reads at a path, which must be absolute and pass
// through no symbolic link. With an empty path the share is a copy.
func (c *Client) ImportFrom(ctx context.Context, name, path string, keeping Keeping, fill func(tree.Sink) error) (Share, error) {
	query := "name=" + url.QueryEscape(name) + placeQuery(path)
	if keeping != AsSet {
		query += "&" + inPlaceParameter + "=" + string(keeping)
	}
	return send[Share](ctx, c, "/v1/shares?"+query, fill)
}

// Absorb offers local files towards a share that is wished for, and returns how
// many bytes the daemon could use.
func (c *Client) Absorb(ctx context.Context, id ID, fill func(tree.Sink) error) (int64, error) {
	answer, err := send[absorbed](ctx, c, "/v1/shares/"+id.String()+"/absorb", fill)
	return answer.Bytes, err
}

// Export passes a file or folder to dst as it arrives, and returns nil only
// after all of it. If dst is a [tree.Planner], it hears what the daemon can tell.
func (c *Client) Export(ctx context.Context, id ID, dst tree.Sink) error {
	return c.ExportTo(ctx, id, "", dst)
}

// ExportTo is Export for a dst that writes to the place of a wish, after which the caller will
// call [Client.Place]. A file that the daemon has received for that place comes as an entry
// with Received, and without its content.
func (c *Client) ExportTo(ctx context.Context, id ID, place string, dst tree.Sink) error {
	query := sparseParameter + "=true" + placeQuery(place)
	body, err := c.open(ctx, http.MethodGet, "/v1/shares/"+id.String()+"/content?"+query, nil)
	if err != nil {
		return err
	}
	defer body.Close()
	src := newDecoder(body)
	src.records.planner, _ = dst.(tree.Planner)
	src.records.takesFiles = place != ""
	return orDone(ctx, tree.Copy(dst, src))
}

// Play writes a live stream to dst, and returns nil only at its end.
func (c *Client) Play(ctx context.Context, id ID, dst io.Writer) error {
	body, err := c.open(ctx, http.MethodGet, "/v1/streams/"+id.String(), nil)
	if err != nil {
		return err
	}
	defer body.Close()
	_, err = io.Copy(dst, newRecordReader(body))
	return orDone(ctx, err)
}

// Publish makes src a live stream until it ends, and calls started as soon as
// the ID is known. After a failure a read of src may still be under way, since
// nothing interrupts one.
func (c *Client) Publish(ctx context.Context, name string, src io.Reader, started func(Share)) error {
	pipe, sent := upload(ctx, func(e *encoder) error {
		_, err := io.Copy(e.live(), src)
		return err
	})
	defer pipe.Close()
	body, err := c.open(ctx, http.MethodPost, "/v1/streams?name="+url.QueryEscape(name), pipe)
	if err != nil {
		return err
	}
	defer body.Close()
	lines := json.NewDecoder(body)
	var share Share
	if lines.Decode(&share) != nil {
		return orDone(ctx, errCut)
	}
	started(share)
	var outcome failure
	switch {
	case lines.Decode(&outcome) != nil:
		return orDone(ctx, errCut)
	case outcome.Message != "":
		return &outcome
	}
	return <-sent
}

// send makes a request whose body is what fill writes.
func send[T any](ctx context.Context, c *Client, path string, fill func(tree.Sink) error) (T, error) {
	pipe, sent := upload(ctx, func(e *encoder) error { return fill(e) })
	answer, err := call[T](ctx, c, http.MethodPost, path, pipe)
	_ = pipe.Close()
	if local := <-sent; local != nil && !errors.Is(local, io.ErrClosedPipe) {
		err = local
	}
	return answer, err
}

// upload runs fill on a goroutine and returns a request body of what it writes,
// ended by its error. That error also arrives on the channel.
func upload(ctx context.Context, fill func(*encoder) error) (io.ReadCloser, <-chan error) {
	r, w := io.Pipe()
	// The transport does not give up on a request while it is reading the body.
	stop := context.AfterFunc(ctx, func() { _ = r.Close() })
	sent := make(chan error, 1)
	go func() {
		defer stop()
		enc := newEncoder(w)
		err := fill(enc)
		_ = enc.finish(err)
		_ = w.Close()
		sent <- err
	}()
	return r, sent
}
