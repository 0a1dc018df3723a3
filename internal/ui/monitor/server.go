// Package monitor serves the state of a coordinator or a worker over HTTP, read-only: probes,
// Prometheus metrics and a live page.
package monitor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/pprof"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/ppgd/ppgd/internal/fault"
)

// A Subject is what a server watches: a Job or a Worker.
type Subject interface {
	// ready says in a word how the subject is, and whether that counts as ready.
	ready() (state string, ok bool)
	// mount adds the subject's pages and metrics.
	mount(*http.ServeMux, prometheus.Registerer)
}

// A Server serves one Subject.
type Server struct {
	http    http.Server
	address net.Addr
	serving sync.WaitGroup
}

// Serve listens at address and serves in the background until Close.
func Serve(address string, subject Subject, profiles bool) (*Server, error) {
	if _, _, err := net.SplitHostPort(address); err != nil {
		return nil, fault.Inputf("--http is %q; give HOST:PORT, such as localhost:8080, or :8080 for every interface", address)
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("--http: %w", err)
	}
	s := &Server{address: listener.Addr()}
	s.http.Handler = routes(subject, profiles)
	s.http.ReadHeaderTimeout = 10 * time.Second
	s.http.IdleTimeout = 2 * time.Minute
	s.serving.Go(func() {
		if err := s.http.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			slog.Warn("the --http server has ended; the job goes on", "error", err)
		}
	})
	return s, nil
}

// URL returns the address of the live page.
func (s *Server) URL() string { return "http://" + s.address.String() + "/" }

// Close gives requests under way a moment to finish, and ends the server.
func (s *Server) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), 200*time.Millisecond)
	defer cancel()
	if s.http.Shutdown(ctx) != nil {
		s.http.Close()
	}
	s.serving.Wait()
}

func routes(subject Subject, profiles bool) http.Handler {
	mux := http.NewServeMux()
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	subject.mount(mux, registry)
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	// Liveness leaves etcd and the workers out: restarting this process would bring neither back.
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, "ok\n")
	})
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, _ *http.Request) {
		state, ok := subject.ready()
		if !ok {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		fmt.Fprintln(w, state)
	})
	if profiles {
		// pprof.Cmdline is left out, because a command line can hold secrets.
		mux.HandleFunc("GET /debug/pprof/", pprof.Index)
		mux.HandleFunc("GET /debug/pprof/profile", pprof.Profile)
		mux.HandleFunc("GET /debug/pprof/trace", pprof.Trace)
	}
	return mux
}

func gauge(name, help string, value func() float64) prometheus.Collector {
	return prometheus.NewGaugeFunc(prometheus.GaugeOpts{Namespace: "ppgd", Name: name, Help: help}, value)
}

func counter(name, help string, value func() float64) prometheus.Collector {
	return prometheus.NewCounterFunc(prometheus.CounterOpts{Namespace: "ppgd", Name: name, Help: help}, value)
}
