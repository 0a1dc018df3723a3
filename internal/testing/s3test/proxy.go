package s3test

import (
	"io"
	"net/http"
	"sync/atomic"
	"time"
)

// Stall is the fault of a request that is never answered.
const Stall = -1

// A Proxy stands before any cloud's server, and delays, stalls or fails requests. The zero value does none of it.
type Proxy struct {
	// Requests counts those that have arrived.
	Requests atomic.Int64
	latency  atomic.Int64
	fault    atomic.Pointer[func(*http.Request) int]
}

// SetLatency delays every request.
func (p *Proxy) SetLatency(d time.Duration) { p.latency.Store(int64(d)) }

// SetFault has a function decide each request: it returns the status to fail with, Stall, or 0 to let it pass.
func (p *Proxy) SetFault(fault func(*http.Request) int) { p.fault.Store(&fault) }

// Wrap puts the proxy before a server.
func (p *Proxy) Wrap(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		p.Requests.Add(1)
		time.Sleep(time.Duration(p.latency.Load()))
		status := 0
		if fault := p.fault.Load(); fault != nil && *fault != nil {
			status = (*fault)(r)
		}
		if status == 0 {
			next.ServeHTTP(w, r)
			return
		}
		// Go's server notices that a client has left only once the body is read.
		_, _ = io.Copy(io.Discard, r.Body)
		if status == Stall {
			<-r.Context().Done()
			panic(http.ErrAbortHandler)
		}
		w.WriteHeader(status)
	})
}
