// Package etcd wraps the etcd client so that no call blocks for ever and outages are ridden out. It
// uses nothing that etcd 3.4 lacks.
package etcd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
	"time"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/ppgd/ppgd/internal/cluster/mtls"
	"github.com/ppgd/ppgd/internal/fault"
)

// DefaultTimeout is how long a call is retried unless the configuration says otherwise. It outlasts
// the rescheduling of an etcd pod with its volume.
const DefaultTimeout = 5 * time.Minute

const (
	// attemptTimeout covers an election, which takes etcd 1 to 2 s by default, and leaves room for several
	// tries within a lease. Later tries get up to maxAttemptFactor times as long, in case etcd is only slow.
	attemptTimeout   = 3 * time.Second
	maxAttemptFactor = 5
	// retryPause keeps a thousand waiting workers to 5,000 requests a second.
	retryPause = 200 * time.Millisecond
	// An outage is logged once it has lasted quietOutage, and then every warnEvery, so that logs stay readable.
	quietOutage = time.Second
	warnEvery   = 30 * time.Second
)

// Config says how to reach etcd.
type Config struct {
	Endpoints      []string
	TLS            mtls.Files
	User, Password string
	// Timeout is how long a call is retried. Zero means DefaultTimeout.
	Timeout time.Duration

	// server, if not nil, ends when an etcd within this process fails.
	server context.Context
}

// InProcess returns the configuration for an etcd that runs in this process for as long as server lasts.
// Calls do not wait for one that has failed, as it never comes back.
func InProcess(server context.Context, endpoint string) Config {
	return Config{Endpoints: []string{endpoint}, server: server}
}

var (
	// ErrUnreachable is wrapped by the error of a call that was given up.
	ErrUnreachable = errors.New("no answer from etcd")
	// ErrServerFailed is wrapped as well where the etcd ran in this process.
	ErrServerFailed = errors.New("etcd has stopped")
	// ErrFull is wrapped by the error of a write to an etcd that is over its quota. Deletions still succeed.
	ErrFull = errors.New("it is over its quota")
)

// A serverFailure reads as its cause alone, since the user of `ppgd train` need not know of etcd.
type serverFailure struct{ error }

func (serverFailure) Is(target error) bool {
	return target == ErrUnreachable || target == ErrServerFailed
}

func (c *Config) validate() error {
	if len(c.Endpoints) == 0 {
		return fault.Inputf("--etcd is required: give the URLs of an etcd cluster, such as http://127.0.0.1:2379")
	}
	for _, endpoint := range c.Endpoints {
		scheme, _, hasScheme := strings.Cut(endpoint, "://")
		switch {
		case scheme == "unix":
		case strings.Contains(endpoint, "@"):
			// The URL is left out of the message, as it holds a secret.
			return fault.Inputf("--etcd: a URL holds credentials: use --etcd-user and --etcd-password-file")
		case endpoint == "" || hasScheme && scheme != "http" && scheme != "https":
			return fault.Inputf("--etcd: %q is not an http://, https:// or unix:// URL", endpoint)
		case scheme == "http" && c.TLS != (mtls.Files{}):
			return fault.Inputf("--etcd: %s would ignore the TLS files: use https://", endpoint)
		}
	}
	if (c.User == "") != (c.Password == "") {
		return fault.Inputf("--etcd-user and a password (--etcd-password-file or PPGD_ETCD_PASSWORD) go together: give both")
	}
	return nil
}

// A Client is a connection to an etcd cluster.
type Client struct {
	// anonymous is raw, unless that has logged in.
	raw, anonymous *clientv3.Client
	name           string
	timeout        time.Duration
	cancel         context.CancelFunc
	server         context.Context
	// warned is when an outage was last logged, in Unix seconds.
	warned atomic.Int64
}

// Connect returns a client. It contacts etcd only if it has to log in.
func Connect(ctx context.Context, config Config) (*Client, error) {
	if err := config.validate(); err != nil {
		return nil, err
	}
	tlsConfig, err := mtls.Client(config.TLS, "etcd")
	if err != nil {
		return nil, err
	}
	// The client outlives ctx, so that an interrupted process can still save and sign off.
	life, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer context.AfterFunc(ctx, cancel)()
	c := &Client{name: strings.Join(config.Endpoints, ","), timeout: cmp.Or(config.Timeout, DefaultTimeout), cancel: cancel}
	if c.server = config.server; c.server == nil {
		c.server = context.WithoutCancel(ctx)
	}
	settings := clientv3.Config{
		Context:   life,
		Endpoints: config.Endpoints,
		TLS:       tlsConfig,
		Logger:    zap.NewNop(),

		DialTimeout: attemptTimeout,
		// gRPC allows no pings more often than every 10 s.
		DialKeepAliveTime:    10 * time.Second,
		DialKeepAliveTimeout: 5 * time.Second,
		DialOptions: []grpc.DialOption{grpc.WithConnectParams(grpc.ConnectParams{
			// The default grows to two minutes, which outlasts any lease after an outage. The first
			// waits are short for `ppgd train`, whose clients dial while its etcd is starting.
			Backoff:           backoff.Config{BaseDelay: time.Millisecond, Multiplier: 1.3, Jitter: 0.2, MaxDelay: 500 * time.Millisecond},
			MinConnectTimeout: 5 * time.Second,
		})},
	}
	if c.raw, err = clientv3.New(settings); err != nil {
		cancel()
		return nil, fault.Inputf("--etcd %s: %w", c.name, err)
	}
	c.anonymous = c.raw
	if config.User == "" {
		return c, nil
	}
	settings.Username, settings.Password = config.User, config.Password
	settings.DialOptions = append(settings.DialOptions, grpc.WithChainUnaryInterceptor(c.loginAnonymously))
	if err := c.retry(ctx, func(context.Context) error {
		named, err := clientv3.New(settings)
		if err == nil {
			c.raw = named
		}
		return err
	}); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// loginAnonymously keeps the old token off a login. etcd 3.4 refuses a login that carries a token which it
// has forgotten, as after a restart, and the client answers that by logging in again without end.
func (c *Client) loginAnonymously(ctx context.Context, method string, request, reply any, conn *grpc.ClientConn,
	invoke grpc.UnaryInvoker, options ...grpc.CallOption,
) error {
	if method == etcdserverpb.Auth_Authenticate_FullMethodName {
		conn = c.anonymous.ActiveConnection()
	}
	return invoke(ctx, method, request, reply, conn, options...)
}

// Close ends the connection.
func (c *Client) Close() {
	c.cancel()
	// They report only the cancellation above.
	_ = c.anonymous.Close()
	if c.raw != c.anonymous {
		_ = c.raw.Close()
	}
}

// Txn runs a transaction, retrying through outages. A try that timed out may have committed, so the
// operations must be safe to repeat. There must be one at least: etcd takes a transaction without any for
// a read that one member may answer from its own copy, however stale.
func (c *Client) Txn(ctx context.Context, when []clientv3.Cmp, then ...clientv3.Op) (response *clientv3.TxnResponse, err error) {
	err = c.retry(ctx, func(ctx context.Context) (err error) {
		response, err = c.raw.Txn(ctx).If(when...).Then(then...).Commit()
		return err
	})
	return response, err
}

// TxnIfRoom is Txn for a write that its caller can do without. It does not wait for an etcd that is over
// its quota to be given room.
func (c *Client) TxnIfRoom(ctx context.Context, when []clientv3.Cmp, then ...clientv3.Op) (response *clientv3.TxnResponse, err error) {
	var refused error
	err = c.retry(ctx, func(ctx context.Context) (err error) {
		if response, err = c.raw.Txn(ctx).If(when...).Then(then...).Commit(); isAny(err, rpctypes.ErrNoSpace) {
			refused, err = c.full(), nil
		}
		return err
	})
	return response, cmp.Or(refused, err)
}

func (c *Client) full() error {
	return fmt.Errorf("etcd at %s: %w: compact it, defragment it, and run `etcdctl alarm disarm`", c.name, ErrFull)
}

// Get reads keys, retrying through outages.
func (c *Client) Get(ctx context.Context, key string, options ...clientv3.OpOption) (response *clientv3.GetResponse, err error) {
	err = c.retry(ctx, func(ctx context.Context) (err error) {
		response, err = c.raw.Get(ctx, key, options...)
		return err
	})
	return response, err
}

// retry repeats a call until the client's timeout. Each try goes to the next member, and one that has lost
// touch with its peers turns it down at once, where it would otherwise sit on it.
func (c *Client) retry(ctx context.Context, try func(context.Context) error) error {
	start := time.Now()
	for tries := 1; ; tries++ {
		attempt, cancel := context.WithTimeout(clientv3.WithRequireLeader(ctx), min(attemptTimeout*time.Duration(min(tries, maxAttemptFactor)), c.timeout))
		detach := context.AfterFunc(c.server, cancel)
		err := try(attempt)
		detach()
		cancel()
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case c.server.Err() != nil:
			return serverFailure{context.Cause(c.server)}
		case isAny(err, rpctypes.ErrNoSpace) && time.Since(start) >= c.timeout:
			return c.full()
		case isAny(err, rpctypes.ErrAuthFailed, rpctypes.ErrPermissionDenied, rpctypes.ErrUserEmpty):
			return fault.Inputf("etcd at %s: %w: check --etcd-user, its password, and its rights under --etcd-prefix", c.name, err)
		case isAny(err, rpctypes.ErrRequestTooLarge, rpctypes.ErrLeaseNotFound):
			return fmt.Errorf("etcd at %s: %w", c.name, err)
		case time.Since(start) >= c.timeout:
			return c.GiveUp(c.explain(ctx, err))
		case time.Since(start) > quietOutage && c.warningDue():
			slog.Warn("waiting for etcd", "etcd", c.name, "cause", c.explain(ctx, err))
		}
		pause(ctx, retryPause)
	}
}

// Timeout returns how long a call is retried.
func (c *Client) Timeout() time.Duration { return c.timeout }

// GiveUp returns the error for a wait that has lasted the client's timeout.
func (c *Client) GiveUp(cause string) error {
	return fmt.Errorf("%w at %s in %v (--etcd-timeout): %s", ErrUnreachable, c.name, c.timeout, cause)
}

func (c *Client) warningDue() bool {
	last, now := c.warned.Load(), time.Now().Unix()
	return now-last >= int64(warnEvery.Seconds()) && c.warned.CompareAndSwap(last, now)
}

// explain finds the cause that the etcd client hides behind a deadline, such as a refused certificate.
func (c *Client) explain(ctx context.Context, err error) string {
	ctx, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	stream, cause := etcdserverpb.NewLeaseClient(c.anonymous.ActiveConnection()).LeaseKeepAlive(ctx, grpc.WaitForReady(false))
	if status.Code(cause) == codes.Unavailable {
		return status.Convert(cause).Message()
	}
	if cause == nil {
		_ = stream.CloseSend() // The stream was opened only to see whether it could be.
	}
	return err.Error()
}

func isAny(err error, targets ...error) bool {
	for _, target := range targets {
		if errors.Is(rpctypes.Error(err), target) {
			return true
		}
	}
	return false
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
