package api

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"time"
)

// A Client talks to one daemon. It is safe for concurrent use.
//
// Its errors carry a [Code]. Unavailable means that no daemon listens or that
// it went away during the call, which may then be made again.
type Client struct {
	transport *http.Transport
}

// NewClient returns a client of the daemon at socket. It connects when needed.
func NewClient(socket string) *Client {
	return &Client{&http.Transport{
		DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
			conn, err := dial(ctx, socket)
			if err != nil {
				return nil, cannotConnect(socket, err)
			}
			return watch(conn), nil
		},
		DisableCompression: true,
		WriteBufferSize:    recordBuffer,
	}}
}

// findInterval is how often Find tries the sockets.
const findInterval = 20 * time.Millisecond

// Find returns the first of the sockets on which a daemon answers, and has some
// patience with one that is only starting. Failing that, it returns the socket
// whose error will help the user most.
func Find(ctx context.Context, sockets []string, patience time.Duration) string {
	best := sockets[0]
	deadline := time.Now().Add(patience)
	for {
		for _, socket := range sockets {
			conn, err := dial(ctx, socket)
			if err == nil {
				_ = conn.Close()
				return socket
			}
			if errors.Is(err, fs.ErrPermission) {
				best = socket
			}
		}
		if ctx.Err() != nil || !time.Now().Before(deadline) {
			return best
		}
		time.Sleep(findInterval)
	}
}

func cannotConnect(socket string, err error) error {
	switch {
	case nobodyListens(err):
		return Errorf(Unavailable, "no daemon is running on %s; start peerd, or name its socket with --socket", socket)
	case errors.Is(err, fs.ErrPermission):
		return Errorf(Failed, "permission denied on %s; run as the daemon's user, or for the system service "+
			"join its group with 'sudo usermod -aG swapcast $USER' and log in again", socket)
	}
	return Errorf(Failed, "cannot reach the daemon on %s: %v; check --socket", socket, err)
}

// Close drops the connections that are not in use.
func (c *Client) Close() { c.transport.CloseIdleConnections() }

// Status reports how things stand.
func (c *Client) Status(ctx context.Context) (Status, error) {
	return call[Status](ctx, c, http.MethodGet, "/v1/status", nil)
}

// Survey has the daemon examine its host and measure its network.
func (c *Client) Survey(ctx context.Context) (Survey, error) {
	return call[Survey](ctx, c, http.MethodPost, "/v1/survey", nil)
}

// Offers returns the catalog once its revision is other than after, and so at
// once if after is empty.
func (c *Client) Offers(ctx context.Context, after string) (Catalog, error) {
	return call[Catalog](ctx, c, http.MethodGet, "/v1/offers?after="+url.QueryEscape(after), nil)
}

// Wish asks for shares, and does not wait for them.
func (c *Client) Wish(ctx context.Context, wishes ...Wish) error {
	body, err := json.Marshal(wishList{wishes})
	if err != nil {
		return err
	}
	_, err = call[struct{}](ctx, c, http.MethodPost, "/v1/wishes", bytes.NewReader(body))
	return err
}

// Remove drops a share or the wish for one.
func (c *Client) Remove(ctx context.Context, id ID) error {
	_, err := call[struct{}](ctx, c, http.MethodDelete, "/v1/shares/"+id.String(), nil)
	return err
}

// Verify has the daemon check its whole store.
func (c *Client) Verify(ctx context.Context) (Verification, error) {
	return call[Verification](ctx, c, http.MethodPost, "/v1/verify", nil)
}

// call makes a request whose answer is one value in JSON.
func call[T any](ctx context.Context, c *Client, method, path string, body io.Reader) (answer T, err error) {
	r, err := c.open(ctx, method, path, body)
	if err != nil {
		return answer, err
	}
	defer r.Close()
	text, err := io.ReadAll(r)
	if err != nil {
		return answer, orDone(ctx, errCut)
	}
	if err := json.Unmarshal(text, &answer); err != nil {
		return answer, foreign(err)
	}
	return answer, nil
}

// open makes a request and returns the body of a successful answer.
func (c *Client) open(ctx context.Context, method, path string, body io.Reader) (io.ReadCloser, error) {
	if pipe, ok := body.(*io.PipeReader); ok {
		ctx = closingOnHangUp(ctx, pipe)
	}
	req, err := http.NewRequestWithContext(ctx, method, "http://peerd"+path, body)
	if err != nil {
		return nil, err
	}
	resp, err := c.transport.RoundTrip(req)
	if f, ok := errors.AsType[*failure](err); ok {
		return nil, orDone(ctx, f)
	}
	if err != nil {
		return nil, orDone(ctx, errCut)
	}
	if resp.StatusCode == http.StatusOK {
		return resp.Body, nil
	}
	defer resp.Body.Close()
	var f failure
	if json.NewDecoder(io.LimitReader(resp.Body, maxRecord)).Decode(&f) != nil || f.Message == "" {
		return nil, foreign(errors.New(resp.Status))
	}
	return nil, &f
}

// orDone prefers the reason why ctx ended to the errors that follow from it.
func orDone(ctx context.Context, err error) error {
	if err != nil && ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

func foreign(err error) error {
	return fmt.Errorf("the answer is not one that peerd gives (%w); check --socket, and use peerctl and peerd of the same version", err)
}
