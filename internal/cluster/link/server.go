package link

import (
	"context"
	"crypto/tls"
	"log/slog"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/protobuf/proto"

	"github.com/ppgd/ppgd/internal/compute/ledger"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// maxCalls bounds the calls that one connection may have open. A leader opens one for each thread that converts.
const maxCalls = 256

// An Endpoint says where and how a worker listens.
type Endpoint struct {
	// Listen is HOST:PORT, unix://PATH or InProcess.
	Listen string
	// Advertise is the HOST or HOST:PORT by which others reach it, where Listen does not say.
	Advertise string
	TLS       *tls.Config
	// Insecure allows an address beyond loopback without TLS.
	Insecure bool
}

// A Server offers a Service.
type Server struct {
	// Address is what others should dial.
	Address string
	grpc    *grpc.Server
	leave   func()
}

// Serve starts to answer calls.
func Serve(service Service, at Endpoint) (*Server, error) {
	s := &Server{}
	if at.Listen == InProcess {
		s.Address, s.leave = settle(service)
		return s, nil
	}
	listener, address, err := listen(at)
	if err != nil {
		return nil, err
	}
	s.Address = address
	s.grpc = grpc.NewServer(
		grpc.Creds(transport(at.TLS)),
		grpc.MaxRecvMsgSize(maxRequestBytes),
		grpc.MaxSendMsgSize(2*partBytes),
		grpc.MaxConcurrentStreams(maxCalls),
		grpc.StaticStreamWindowSize(windowBytes),
		grpc.StaticConnWindowSize(4*windowBytes),
		// One for the round in hand and one for the next, so that no round waits for a new stack to grow.
		grpc.NumStreamWorkers(2),
		// Half the leader's interval, as gRPC hangs up on a client that pings more often than this.
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 5 * time.Second, PermitWithoutStream: true}),
		// Pings free the reply of a leader that vanished.
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: time.Minute}))
	ppgdpb.RegisterWorkerServer(s.grpc, handler{service: service})
	go func() {
		if err := s.grpc.Serve(listener); err != nil {
			slog.Debug("stopped listening", "cause", err)
		}
	}()
	return s, nil
}

// Close refuses new calls, and gives those in hand up to grace to finish.
func (s *Server) Close(grace time.Duration) {
	if s.grpc == nil {
		s.leave()
		return
	}
	done := make(chan struct{})
	go func() {
		s.grpc.GracefulStop()
		close(done)
	}()
	select {
	case <-done:
	case <-time.After(grace):
		// Stop would wait behind a stuck handler, as GracefulStop does.
		go s.grpc.Stop()
	}
}

type handler struct {
	ppgdpb.UnimplementedWorkerServer
	service Service
}

func (h handler) Greet(ctx context.Context, request *ppgdpb.GreetRequest) (*ppgdpb.GreetResponse, error) {
	response, err := h.service.Greet(ctx, request)
	return response, toStatus(err)
}

func (h handler) Round(request *ppgdpb.RoundRequest, stream grpc.ServerStreamingServer[ppgdpb.Frame]) error {
	start, stop := time.Now(), h.beat(stream)
	reply, receipt, err := h.service.Round(stream.Context(), request)
	var data []byte
	if err == nil {
		ledger.MakeRoom(2 * int64(proto.Size(reply)))
		data, err = encode(reply, request.GetPacked())
	}
	stop()
	if err != nil {
		return toStatus(err)
	}
	if receipt == nil && request.GetPacked() {
		receipt = &ppgdpb.Receipt{}
	}
	if receipt != nil {
		receipt.ServedMicros = uint64(time.Since(start).Microseconds())
		if err := stream.Send(&ppgdpb.Frame{Kind: &ppgdpb.Frame_Receipt{Receipt: receipt}}); err != nil {
			return err
		}
	}
	return sendParts(stream, data)
}

func (h handler) Convert(request *ppgdpb.ConvertRequest, stream grpc.ServerStreamingServer[ppgdpb.Frame]) error {
	stop := h.beat(stream)
	result, err := h.service.Convert(stream.Context(), request)
	stop()
	if err != nil {
		return toStatus(err)
	}
	return sendParts(stream, result)
}

// sendParts sends a result, in one part at least.
func sendParts(stream grpc.ServerStreamingServer[ppgdpb.Frame], result []byte) error {
	parts, total := slices.Collect(slices.Chunk(result, partBytes)), len(result)
	if total == 0 {
		parts = [][]byte{nil}
	}
	for _, data := range parts {
		if err := stream.Send(&ppgdpb.Frame{Kind: &ppgdpb.Frame_Part{Part: &ppgdpb.Part{TotalBytes: uint64(total), Data: data}}}); err != nil {
			return err
		}
	}
	return nil
}

// beat sends heartbeats until it is stopped. It uses a timer and not a goroutine, as most rounds end long
// before their first heartbeat.
func (h handler) beat(stream grpc.ServerStreamingServer[ppgdpb.Frame]) (stop func()) {
	var mu sync.Mutex
	var timer *time.Timer
	mu.Lock()
	defer mu.Unlock()
	timer = time.AfterFunc(heartbeatEvery, func() {
		mu.Lock()
		defer mu.Unlock()
		if timer != nil && stream.Send(&ppgdpb.Frame{Kind: &ppgdpb.Frame_Ticks{Ticks: h.service.Ticks()}}) == nil {
			timer.Reset(heartbeatEvery)
		}
	})
	return func() {
		mu.Lock()
		defer mu.Unlock()
		timer.Stop()
		timer = nil
	}
}
