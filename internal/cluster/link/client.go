package link

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/encoding"
	protocodec "google.golang.org/grpc/encoding/proto"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/mem"
	"google.golang.org/protobuf/proto"

	"github.com/ppgd/ppgd/internal/compute/ledger"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// A Dialer makes links that share one bound on the replies in memory.
type Dialer struct {
	tls   *tls.Config
	inbox *inbox
	// warned tells that the user knows of links beyond loopback without TLS.
	warned atomic.Bool
}

// An inbox is the room for encoded results.
type inbox struct {
	*semaphore.Weighted
	bytes int64
}

// NewDialer returns a leader's dialer, which uses TLS unless config is nil. Without either that or insecure,
// it warns of the first worker beyond loopback.
func NewDialer(config *tls.Config, insecure bool) *Dialer {
	d := &Dialer{tls: config, inbox: &inbox{semaphore.NewWeighted(leaderInboxBytes), leaderInboxBytes}}
	d.warned.Store(insecure || config != nil)
	return d
}

// NewRelayDialer returns a worker's dialer, which expects serverName, unless that is empty, in the
// certificates of others. It leaves warnings to the leader, which dials the same addresses.
func NewRelayDialer(config *tls.Config, serverName string) *Dialer {
	d := &Dialer{tls: config.Clone(), inbox: &inbox{semaphore.NewWeighted(relayInboxBytes), relayInboxBytes}}
	if config != nil {
		d.tls.ServerName = serverName
	}
	d.warned.Store(true)
	return d
}

// ServerName returns the name that workers must prove, or "" if each must prove its address.
func (d *Dialer) ServerName() string {
	if d.tls == nil {
		return ""
	}
	return d.tls.ServerName
}

// Dial returns a link to a worker that does or does not use TLS. It connects with the first call.
func (d *Dialer) Dial(address string, secure bool) (Link, error) {
	if service := resident(address); service != nil {
		return direct{service}, nil
	}
	switch {
	case secure && d.tls == nil:
		return nil, errors.New("it uses TLS: give the coordinator --tls-ca, --tls-cert and --tls-key")
	case !secure && d.tls != nil:
		return nil, errors.New("it does not use TLS: give it --tls-ca, --tls-cert and --tls-key")
	}
	if !strings.HasPrefix(address, unixScheme) {
		if host, _, _ := net.SplitHostPort(address); host != "localhost" && !net.ParseIP(host).IsLoopback() && !d.warned.Swap(true) {
			slog.Warn("reaching a worker beyond loopback without TLS; --insecure says that this is meant", "worker", address)
		}
		address = "passthrough:///" + address
	}
	conn, err := grpc.NewClient(address,
		grpc.WithTransportCredentials(transport(d.tls)),
		grpc.WithNoProxy(),
		grpc.WithDisableRetry(),
		grpc.WithIdleTimeout(0),
		grpc.WithStaticStreamWindowSize(windowBytes),
		grpc.WithStaticConnWindowSize(4*windowBytes),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(2*partBytes), grpc.MaxCallSendMsgSize(maxRequestBytes)),
		// Pings replace a connection that died without a word, so that a worker can come back.
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 10 * time.Second, Timeout: 20 * time.Second, PermitWithoutStream: true}),
		// The default back-off grows to two minutes, for which a worker that is back would stand idle.
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: 50 * time.Millisecond, Multiplier: 1.6, Jitter: 0.2, MaxDelay: time.Second},
			MinConnectTimeout: 10 * time.Second,
		}))
	if err != nil {
		return nil, err
	}
	return &remote{conn: conn, client: ppgdpb.NewWorkerClient(conn), inbox: d.inbox}, nil
}

func transport(config *tls.Config) credentials.TransportCredentials {
	if config == nil {
		return insecure.NewCredentials()
	}
	return credentials.NewTLS(config)
}

type remote struct {
	conn   *grpc.ClientConn
	client ppgdpb.WorkerClient
	inbox  *inbox
}

func (r *remote) Close() { _ = r.conn.Close() }

func (r *remote) Greet(ctx context.Context, request *ppgdpb.GreetRequest, patience time.Duration) (*ppgdpb.GreetResponse, error) {
	watch := newWatchdog(ctx, patience)
	defer watch.close()
	response, err := r.client.Greet(watch.ctx, request)
	return response, watch.explain(err)
}

func (r *remote) Round(head *ppgdpb.RoundRequest, question *Question) func(context.Context, time.Duration) (Answer, error) {
	tail, encodeErr := question.encoded()
	return func(ctx context.Context, patience time.Duration) (Answer, error) {
		if encodeErr != nil {
			return Answer{}, encodeErr
		}
		// Sending a request and encoding its reply show no progress.
		watch := newWatchdog(ctx, patience+time.Duration(int64(len(tail))+question.replyBytes)*slowestByte)
		defer watch.close()
		stream, err := r.client.Round(watch.ctx, head, grpc.ForceCodecV2(appendCodec{encoding.GetCodecV2(protocodec.Name), tail}))
		if err != nil {
			return Answer{}, watch.explain(err)
		}
		answer := Answer{inbox: r.inbox}
		data, err := r.receive(stream, watch, question.replyBytes, question.replyBytes, &answer)
		if err == nil {
			answer.Bytes += int64(proto.Size(head) + len(tail) + len(data))
			ledger.MakeRoom(int64(len(data)) + question.replyBytes)
			answer.Reply, err = decode(data, question.replyBytes)
		}
		if err == nil {
			err = question.check(head, answer)
		}
		if err != nil {
			answer.Release()
			return Answer{}, err
		}
		return answer, nil
	}
}

func (r *remote) Convert(ctx context.Context, request *ppgdpb.ConvertRequest, patience time.Duration) ([]byte, error) {
	watch := newWatchdog(ctx, patience)
	defer watch.close()
	stream, err := r.client.Convert(watch.ctx, request)
	if err != nil {
		return nil, watch.explain(err)
	}
	answer := Answer{inbox: r.inbox}
	data, err := r.receive(stream, watch, maxTaskResultBytes, 0, &answer)
	answer.Release()
	return data, err
}

// receive collects a result of at most limit bytes, and notes in answer its receipt and the room it took:
// its own size, or what it may take once unpacked.
func (r *remote) receive(stream grpc.ServerStreamingClient[ppgdpb.Frame], watch *watchdog, limit, unpacked int64, answer *Answer) ([]byte, error) {
	var data []byte
	var ticks uint64
	for {
		frame, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			if data == nil || len(data) != cap(data) {
				return nil, fmt.Errorf("the result ended after %d of %d bytes", len(data), cap(data))
			}
			return data, nil
		}
		if err != nil {
			return nil, watch.explain(err)
		}
		if receipt := frame.GetReceipt(); receipt != nil {
			// A leaf's receipt is only a time, which would make the count differ from run to run.
			if answer.Receipt = receipt; len(receipt.Branches) > 0 {
				answer.Bytes = int64(proto.Size(receipt))
			}
			continue
		}
		part := frame.GetPart()
		if part == nil {
			if frame.GetTicks() != ticks {
				ticks = frame.GetTicks()
				watch.feed()
			}
			continue
		}
		if data == nil {
			answer.timed(time.Since(watch.start))
			if part.TotalBytes > uint64(limit) {
				return nil, fmt.Errorf("a result of %d bytes is past the %d that the call allows", part.TotalBytes, limit)
			}
			// Waiting for room is not the worker's fault.
			watch.pause()
			room := min(max(int64(part.TotalBytes), unpacked), r.inbox.bytes)
			if ledger.Limit() > 0 && room > ledger.Limit()/inboxShare {
				room = r.inbox.bytes
			}
			if err := r.inbox.Acquire(watch.ctx, room); err != nil {
				return nil, watch.explain(err)
			}
			ledger.MakeRoom(int64(part.TotalBytes))
			answer.room, data = room, make([]byte, 0, part.TotalBytes)
		} else if len(part.Data) == 0 {
			continue
		}
		if len(part.Data) > cap(data)-len(data) {
			return nil, fmt.Errorf("the result runs past the %d bytes that it announced", cap(data))
		}
		data = append(data, part.Data...)
		watch.feed()
	}
}

// appendCodec sends a message followed by bytes that many calls share. Protobuf reads the two as one.
type appendCodec struct {
	encoding.CodecV2
	tail []byte
}

func (c appendCodec) Marshal(message any) (mem.BufferSlice, error) {
	head, err := c.CodecV2.Marshal(message)
	return append(head, mem.SliceBuffer(c.tail)), err
}
