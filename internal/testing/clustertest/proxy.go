package clustertest

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// A Proxy joins a loopback port to a Unix socket, as a network link that can be slow or cut.
type Proxy struct {
	// Address is the HOST:PORT to dial.
	Address string
	delay   atomic.Int64
	// cuts counts the Cut calls that have not been healed.
	cuts atomic.Int32
	held atomic.Pointer[atomic.Bool]
}

// NewProxy forwards to a socket, which need not exist yet, until the test ends.
func NewProxy(tb testing.TB, socket string) *Proxy {
	tb.Helper()
	return newProxy(tb, "tcp", "127.0.0.1:0", socket)
}

func newProxy(tb testing.TB, network, address, socket string) *Proxy {
	tb.Helper()
	listener, err := net.Listen(network, address)
	Must(tb, err)
	p := &Proxy{Address: listener.Addr().String()}
	// Cleanups that were registered earlier may still need the link, so this is not the test's context.
	ctx, cancel := context.WithCancel(context.WithoutCancel(tb.Context()))
	var running sync.WaitGroup
	tb.Cleanup(func() {
		cancel()
		listener.Close()
		running.Wait()
	})
	running.Go(func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			running.Go(func() { p.serve(ctx, near, socket) })
		}
	})
	return p
}

// SetRoundTrip adds latency, half of it each way. It does not limit bandwidth.
func (p *Proxy) SetRoundTrip(d time.Duration) { p.delay.Store(int64(d / 2)) }

// Cut holds all traffic back without closing anything, as a partition does, until heal is called.
func (p *Proxy) Cut() (heal func()) {
	p.cuts.Add(1)
	return sync.OnceFunc(func() { p.cuts.Add(-1) })
}

// CutWhile also cuts the link whenever a flag, which many links may share, is set.
func (p *Proxy) CutWhile(flag *atomic.Bool) { p.held.Store(flag) }

func (p *Proxy) isCut() bool {
	held := p.held.Load()
	return p.cuts.Load() > 0 || held != nil && held.Load()
}

func (p *Proxy) serve(ctx context.Context, near net.Conn, socket string) {
	defer near.Close()
	far, err := net.Dial("unix", socket)
	if err != nil {
		return
	}
	defer far.Close()
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		p.carry(ctx, near, far)
		cancel()
	}()
	go func() {
		p.carry(ctx, far, near)
		cancel()
	}()
	<-ctx.Done()
}

type packet struct {
	data []byte
	due  time.Time
}

func (p *Proxy) carry(ctx context.Context, from, to net.Conn) {
	wire := make(chan packet, 256)
	go func() {
		defer close(wire)
		buffer := make([]byte, 256<<10)
		for {
			n, err := from.Read(buffer)
			select {
			case wire <- packet{append([]byte(nil), buffer[:n]...), time.Now().Add(time.Duration(p.delay.Load()))}:
			case <-ctx.Done():
				return
			}
			if err != nil {
				return
			}
		}
	}()
	for packet := range wire {
		time.Sleep(time.Until(packet.due))
		for p.isCut() && ctx.Err() == nil {
			time.Sleep(10 * time.Millisecond)
		}
		if _, err := to.Write(packet.data); err != nil {
			return
		}
	}
}
