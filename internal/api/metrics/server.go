// Package metrics serves a daemon's status to Prometheus.
package metrics

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/net/netutil"

	"swapcast/internal/api"
)

// Anyone who can reach the port may connect, so all that they can hold is bounded.
const (
	maxConnections = 16
	maxScrapes     = 2
	maxHeader      = 8 << 10
	timeout        = 10 * time.Second
)

// A Source reports how a daemon stands.
type Source func(context.Context) (api.Status, error)

// Serve answers GET /metrics on a TCP address until stop is called.
func Serve(address string, source Source) (stop func(), err error) {
	l, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("cannot serve metrics: %w; set metrics to a free port of this host", err)
	}
	server := &http.Server{Handler: newHandler(source), ReadTimeout: timeout, WriteTimeout: timeout, MaxHeaderBytes: maxHeader}
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		_ = server.Serve(netutil.LimitListener(l, maxConnections))
	}()
	return func() {
		_ = server.Close()
		<-stopped
	}, nil
}

func newHandler(source Source) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(source, collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), collectors.NewGoCollector())
	mux := http.NewServeMux()
	// A compressor would take more memory than the rest of an idle daemon's heap.
	options := promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes, DisableCompression: true}
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, options))
	return mux
}
