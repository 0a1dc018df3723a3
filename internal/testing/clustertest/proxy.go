package clustertest

import (
	"context"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// A Proxy stands before a Unix socket, as a network link that can be slow or cut.
type Proxy struct {
	// Address is the HOST:PORT or the unix://PATH to dial.
	Address string
	delay   atomic.Int64
	held    atomic.Pointer[atomic.Bool]

	mu sync.Mutex
	// cuts counts those that have not been healed, by the process that they keep out.
	cuts map[int]int
}

// everyone stands for all processes in a cut.
const everyone = -1

// NewProxy forwards a loopback port to a socket, which need not exist yet, until the test ends.
func NewProxy(tb testing.TB, socket string) *Proxy {
	tb.Helper()
	return newProxy(tb, "tcp", "127.0.0.1:0", socket)
}

// NewSocketProxy is NewProxy on a socket of its own, where it can tell which process dials.
func NewSocketProxy(tb testing.TB, socket string) *Proxy {
	tb.Helper()
	p := newProxy(tb, "unix", socket+".link", socket)
	p.Address = "unix://" + p.Address
	return p
}

func newProxy(tb testing.TB, network, address, socket string) *Proxy {
	tb.Helper()
	listener, err := net.Listen(network, address)
	Must(tb, err)
	p := &Proxy{Address: listener.Addr().String(), cuts: map[int]int{}}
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
func (p *Proxy) Cut() (heal func()) { return p.cut(everyone) }

// CutFrom is Cut for the connections of one process to a proxy from NewSocketProxy.
func (p *Proxy) CutFrom(dialer *Process) (heal func()) { return p.cut(dialer.PID()) }

func (p *Proxy) cut(pid int) (heal func()) {
	add := func(cuts int) {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.cuts[pid] += cuts
	}
	add(1)
	return sync.OnceFunc(func() { add(-1) })
}

// CutWhile also cuts the link whenever a flag, which many links may share, is set.
func (p *Proxy) CutWhile(flag *atomic.Bool) { p.held.Store(flag) }

func (p *Proxy) isCut(pid int) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	held := p.held.Load()
	return p.cuts[everyone]+p.cuts[pid] > 0 || held != nil && held.Load()
}

func (p *Proxy) serve(ctx context.Context, near net.Conn, socket string) {
	defer near.Close()
	far, err := net.Dial("unix", socket)
	if err != nil {
		return
	}
	defer far.Close()
	pid := dialerOf(near)
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		p.carry(ctx, near, far, pid)
		cancel()
	}()
	go func() {
		p.carry(ctx, far, near, pid)
		cancel()
	}()
	<-ctx.Done()
}

// dialerOf returns the process at the other end of a Unix socket, or 0.
func dialerOf(conn net.Conn) (pid int) {
	if socket, ok := conn.(*net.UnixConn); ok {
		if raw, err := socket.SyscallConn(); err == nil {
			_ = raw.Control(func(fd uintptr) { pid = peerPID(int(fd)) }) // It fails only if the socket is closed.
		}
	}
	return pid
}

type packet struct {
	data []byte
	due  time.Time
}

func (p *Proxy) carry(ctx context.Context, from, to net.Conn, pid int) {
	wire := make(chan packet, 256)
	go func() {
		defer close(wire)
		buffer := make([]byte, 64<<10)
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
		for p.isCut(pid) && ctx.Err() == nil {
			time.Sleep(10 * time.Millisecond)
		}
		if _, err := to.Write(packet.data); err != nil {
			return
		}
	}
}
