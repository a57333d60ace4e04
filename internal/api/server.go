package api

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"
)

const (
	// maxRequest is the size of a request in JSON, and holds thousands of wishes.
	maxRequest = 4 << 20
	// maxHeader has ample room for the longest name of a share and its path, escaped.
	maxHeader = 16 << 10
	// headerTimeout frees a connection on which no request comes.
	headerTimeout = 10 * time.Second
	// stopGrace lets requests tell their clients that the daemon is stopping.
	stopGrace = 500 * time.Millisecond
)

// Serve answers requests on l until ctx ends, which also ends every request.
// It closes l.
func Serve(ctx context.Context, l net.Listener, b Backend) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	srv := &http.Server{
		Handler:           newHandler(b),
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ConnContext:       withCaller,
		ReadHeaderTimeout: headerTimeout,
		MaxHeaderBytes:    maxHeader,
	}
	failed := make(chan error, 1)
	go func() {
		defer cancel()
		failed <- srv.Serve(l)
	}()
	<-ctx.Done()
	grace, stop := context.WithTimeout(context.WithoutCancel(ctx), stopGrace)
	defer stop()
	if srv.Shutdown(grace) != nil {
		_ = srv.Close()
	}
	if err := <-failed; !errors.Is(err, http.ErrServerClosed) {
		return fmt.Errorf("the control socket failed: %w", err)
	}
	return nil
}

// A handler returns an error only while it has written nothing.
type handler func(Backend, http.ResponseWriter, *http.Request) error

var routes = map[string]handler{
	"GET /v1/status":              serveStatus,
	"POST /v1/survey":             serveSurvey,
	"GET /v1/offers":              serveOffers,
	"POST /v1/wishes":             serveWish,
	"POST /v1/shares":             serveImport,
	"GET /v1/shares/{id}/content": withID(serveExport),
	"POST /v1/shares/{id}/absorb": withID(serveAbsorb),
	"POST /v1/shares/{id}/search": withID(serveSearch),
	"POST /v1/shares/{id}/place":  withID(servePlace),
	"DELETE /v1/shares/{id}":      withID(serveRemove),
	"POST /v1/streams":            servePublish,
	"GET /v1/streams/{id}":        withID(servePlay),
	"POST /v1/verify":             serveVerify,
}

func newHandler(b Backend) http.Handler {
	mux := http.NewServeMux()
	for pattern, serve := range routes {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			if err := serve(b, w, r); err != nil {
				refuse(w, err)
			}
		})
	}
	mux.HandleFunc("/", func(w http.ResponseWriter, r *http.Request) {
		refuse(w, Errorf(NotFound, "peerd has no %s %.80q; use peerctl and peerd of the same version", r.Method, r.URL.Path))
	})
	return mux
}

func withID(serve func(Backend, ID, http.ResponseWriter, *http.Request) error) handler {
	return func(b Backend, w http.ResponseWriter, r *http.Request) error {
		id, err := ParseID(r.PathValue("id"))
		if err != nil {
			return Errorf(Invalid, "%v", err)
		}
		return serve(b, id, w, r)
	}
}

func refuse(w http.ResponseWriter, err error) {
	f := asFailure(err)
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Connection", "close")
	w.WriteHeader(f.Code.status())
	_ = json.NewEncoder(w).Encode(f)
}

// reply sends v as a line of JSON. A client that has left is no error.
func reply(w http.ResponseWriter, v any) error {
	body, err := json.Marshal(v)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	_, _ = w.Write(append(body, '\n'))
	return nil
}

func readJSON(w http.ResponseWriter, r *http.Request, v any) error {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxRequest))
	if _, long := errors.AsType[*http.MaxBytesError](err); long {
		return Errorf(Invalid, "the request is over %d MiB; ask for less at a time", maxRequest>>20)
	}
	if err == nil {
		err = json.Unmarshal(body, v)
	}
	if err != nil {
		return Errorf(Invalid, "the request is not valid: %v", err)
	}
	return nil
}
