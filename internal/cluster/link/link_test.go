package link

import (
	"context"
	"crypto/tls"
	"errors"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/cluster/mtls"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/testing/clustertest"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

var must = clustertest.Must

// A scripted worker answers rounds with a function.
type scripted struct {
	round func(context.Context, *ppgdpb.RoundRequest) (*ppgdpb.Reply, error)
	// step is added to the ticks at each heartbeat.
	step  uint64
	ticks atomic.Uint64
}

func (s *scripted) Greet(context.Context, *ppgdpb.GreetRequest) (*ppgdpb.GreetResponse, error) {
	return &ppgdpb.GreetResponse{}, nil
}

func (s *scripted) Round(ctx context.Context, request *ppgdpb.RoundRequest) (*ppgdpb.Reply, *ppgdpb.Receipt, error) {
	reply, err := s.round(ctx, request)
	return reply, nil, err
}

func (s *scripted) Convert(_ context.Context, request *ppgdpb.ConvertRequest) ([]byte, error) {
	return request.Task, nil
}

func (s *scripted) Ticks() uint64 { return s.ticks.Add(s.step) }

func connect(t *testing.T, service Service, listen string) Link {
	t.Helper()
	server, err := Serve(service, Endpoint{Listen: listen})
	must(t, err)
	t.Cleanup(func() { server.Close(0) })
	l, err := NewDialer(nil, false).Dial(server.Address, false)
	must(t, err)
	t.Cleanup(l.Close)
	return l
}

var fullGradient = &ppgdpb.Request{
	Problem: &ppgdpb.Problem{Loss: "squared"},
	Queries: []*ppgdpb.Query{{Index: []uint64{2, 300}, Value: []float64{1, -1}, Gradient: ppgdpb.Extent_EXTENT_ALL}},
}

func gradient(features int) *ppgdpb.Reply {
	values := make([]float64, features+1)
	for j := range values {
		values[j] = float64(j)
	}
	return &ppgdpb.Reply{Answers: []*ppgdpb.Answer{{Gradient: values}}}
}

func ask(t *testing.T, l Link, features int, patience time.Duration) (Answer, error) {
	head := &ppgdpb.RoundRequest{Caller: &ppgdpb.Caller{Term: 5}, Hold: []uint32{1, 2}, Sum: []uint32{2}}
	return l.Round(head, NewQuestion(fullGradient, features))(t.Context(), patience)
}

func TestBothKindsOfLinkCarryALargeReplyAndCountTheSameBytes(t *testing.T) {
	const features = 1 << 20
	service := &scripted{round: func(_ context.Context, request *ppgdpb.RoundRequest) (*ppgdpb.Reply, error) {
		if !proto.Equal(request.Request, fullGradient) || !slices.Equal(request.Sum, []uint32{2}) || request.Caller.GetTerm() != 5 {
			return nil, errors.New("the request changed on its way")
		}
		return gradient(features), nil
	}}
	var sizes []int64
	for _, listen := range []string{InProcess, "127.0.0.1:0", unixScheme + clustertest.Dir(t) + "/worker.sock"} {
		answer, err := ask(t, connect(t, service, listen), features, clustertest.Deadline)
		must(t, err)
		if !slices.Equal(answer.Reply.Answers[0].Gradient, gradient(features).Answers[0].Gradient) {
			t.Errorf("the reply changed on its way from %s", listen)
		}
		answer.Release()
		sizes = append(sizes, answer.Bytes)
	}
	// A link within the process leaves out some framing. These values need three bytes each.
	if slices.Max(sizes)-slices.Min(sizes) > 64 || sizes[0]/features != 3 {
		t.Errorf("the links counted %v bytes", sizes)
	}
}

func TestAReplyPastItsBoundIsRefused(t *testing.T) {
	service := &scripted{round: func(context.Context, *ppgdpb.RoundRequest) (*ppgdpb.Reply, error) { return gradient(100000), nil }}
	if _, err := ask(t, connect(t, service, "127.0.0.1:0"), 1000, clustertest.Deadline); err == nil || !strings.Contains(err.Error(), "past the") {
		t.Errorf("got %v", err)
	}
}

// A worker of the first release would answer so.
func TestAReplyThatIgnoresItsRelayIsRefused(t *testing.T) {
	service := &scripted{round: func(context.Context, *ppgdpb.RoundRequest) (*ppgdpb.Reply, error) { return gradient(1000), nil }}
	head := &ppgdpb.RoundRequest{Relay: &ppgdpb.Relay{Branches: []*ppgdpb.Branch{{Worker: "another"}}}}
	_, err := connect(t, service, "127.0.0.1:0").Round(head, NewQuestion(fullGradient, 1000))(t.Context(), clustertest.Deadline)
	if err == nil || !strings.Contains(err.Error(), "which workers' sums") {
		t.Errorf("got %v", err)
	}
}

func TestRepliesWaitForRoom(t *testing.T) {
	service := &scripted{round: func(context.Context, *ppgdpb.RoundRequest) (*ppgdpb.Reply, error) { return gradient(1000), nil }}
	l := connect(t, service, "127.0.0.1:0")
	must(t, l.(*remote).inbox.Acquire(t.Context(), leaderInboxBytes-10000))
	first, err := ask(t, l, 1000, clustertest.Deadline)
	must(t, err)
	var released atomic.Bool
	time.AfterFunc(100*time.Millisecond, func() { released.Store(true); first.Release() })
	if _, err := ask(t, l, 1000, clustertest.Deadline); err != nil || !released.Load() {
		t.Errorf("a second reply came in with no room for it, or failed with %v", err)
	}
}

func TestAStuckRoundIsToldFromALongOne(t *testing.T) {
	const patience = 1500 * time.Millisecond
	for name, c := range map[string]struct {
		step  uint64
		lasts time.Duration
		want  error
	}{
		"stuck": {0, clustertest.Deadline, ErrStalled},
		"long":  {1, 2 * patience, nil},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			service := &scripted{step: c.step, round: func(ctx context.Context, _ *ppgdpb.RoundRequest) (*ppgdpb.Reply, error) {
				select {
				case <-time.After(c.lasts):
				case <-ctx.Done():
				}
				return gradient(1000), nil
			}}
			if _, err := ask(t, connect(t, service, "127.0.0.1:0"), 1000, patience); !errors.Is(err, c.want) {
				t.Errorf("got %v, want %v", err, c.want)
			}
		})
	}
}

func TestErrorsKeepTheirMeaning(t *testing.T) {
	for _, sent := range []error{fault.Inputf("shard 3 is damaged"), job.ErrDeposed, errors.New("the disk is busy")} {
		service := &scripted{round: func(context.Context, *ppgdpb.RoundRequest) (*ppgdpb.Reply, error) { return nil, sent }}
		_, got := ask(t, connect(t, service, "127.0.0.1:0"), 1000, clustertest.Deadline)
		if got == nil || got.Error() != sent.Error() || fault.IsInput(got) != fault.IsInput(sent) ||
			errors.Is(got, job.ErrDeposed) != errors.Is(sent, job.ErrDeposed) {
			t.Errorf("%v arrived as %v", sent, got)
		}
	}
}

func TestMutualTLS(t *testing.T) {
	load := func(files mtls.Files, serverName string) *tls.Config {
		config, err := mtls.Mutual(files)
		must(t, err)
		config.ServerName = serverName
		return config
	}
	ours, theirs := clustertest.Certificates(t, "ppgd"), clustertest.Certificates(t, "ppgd")
	server, err := Serve(&scripted{}, Endpoint{Listen: "127.0.0.1:0", TLS: load(ours, "")})
	must(t, err)
	defer server.Close(0)
	anonymous := load(ours, "ppgd")
	anonymous.Certificates = nil
	for name, c := range map[string]struct {
		config   *tls.Config
		accepted bool
	}{
		"same authority":    {load(ours, "ppgd"), true},
		"no TLS":            {nil, false},
		"no certificate":    {anonymous, false},
		"foreign leader":    {load(mtls.Files{CA: ours.CA, Cert: theirs.Cert, Key: theirs.Key}, "ppgd"), false},
		"foreign worker":    {load(mtls.Files{CA: theirs.CA, Cert: ours.Cert, Key: ours.Key}, "ppgd"), false},
		"unproven address":  {load(ours, ""), false},
		"other server name": {load(ours, "other"), false},
	} {
		l, err := NewDialer(c.config, false).Dial(server.Address, c.config != nil)
		must(t, err)
		if _, err := l.Greet(t.Context(), &ppgdpb.GreetRequest{}, clustertest.Deadline); (err == nil) != c.accepted {
			t.Errorf("%s: got %v", name, err)
		}
		l.Close()
	}
}

func TestListeningBeyondLoopbackNeedsTLSOrConsent(t *testing.T) {
	for _, address := range []string{":0", "0.0.0.0:0", "[::]:0"} {
		if _, err := Serve(&scripted{}, Endpoint{Listen: address}); !fault.IsInput(err) || !strings.Contains(err.Error(), "--insecure") {
			t.Errorf("listening on %s gave %v", address, err)
		}
	}
}

func TestAdvertisedAddress(t *testing.T) {
	for want, at := range map[string]Endpoint{
		"localhost:7070": {Listen: "localhost:0"},
		"pod:7070":       {Listen: "127.0.0.1:0", Advertise: "pod"},
		"pod:80":         {Listen: "127.0.0.1:0", Advertise: "pod:80"},
		"[::1]:7070":     {Listen: "127.0.0.1:0", Advertise: "::1"},
	} {
		if got, err := advertised(at, net.IPv4(127, 0, 0, 1), 7070); got != want {
			t.Errorf("%+v is advertised as %q (%v), want %q", at, got, err, want)
		}
	}
}
