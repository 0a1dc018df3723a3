package embedded

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"sync"
	"time"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/server/v3/embed"
	"go.etcd.io/etcd/server/v3/storage/wal"
	"go.etcd.io/raft/v3/raftpb"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

// Options says where a private server lives.
type Options struct {
	// Dir holds the data. Only one process may use it at a time.
	Dir string
	// Socket must be in a folder that other users cannot enter.
	Socket string
	// Durable syncs every write to disk.
	Durable bool
}

// Endpoint returns the URL by which clients reach the server.
func (o Options) Endpoint() string { return "unix://" + o.Socket }

// A Server is a running etcd.
type Server struct {
	etcd *embed.Etcd
	// life ends, with the reason, when the server fails.
	life context.Context
}

// smallLog spares a small job two preallocated files of 64 MB.
var smallLog = sync.OnceFunc(func() { wal.SegmentSizeBytes = 2 << 20 })

// Start returns once the server answers. A durable server revokes the leases of an earlier process, so
// that a rerun need not wait for them: its clients must not connect before Start returns.
//
// etcd answers a fatal error, such as a full disk, by ending the process. This server calls failed instead,
// if that is not nil, and is of no more use. Its folder is then as after a kill.
func Start(ctx context.Context, options Options, failed func(error)) (*Server, error) {
	life, end := context.WithCancelCause(context.WithoutCancel(ctx))
	server := &Server{life: life}
	if failed != nil {
		context.AfterFunc(life, func() { failed(context.Cause(life)) })
	}
	started := make(chan error, 1)
	go func() { started <- server.start(ctx, options, halt(end)) }()
	var err error
	select {
	case err = <-started:
	case <-life.Done():
		err = fmt.Errorf("%w (is the disk full, or the folder damaged?)", context.Cause(life))
	}
	if err != nil {
		return nil, fmt.Errorf("starting the embedded etcd in %s: %w", options.Dir, err)
	}
	return server, nil
}

func (s *Server) start(ctx context.Context, options Options, onFatal halt) (err error) {
	smallLog()
	if s.etcd, err = launch(configurePrivate(options, onFatal)); err != nil {
		return err
	}
	if !s.elect() {
		err = errors.New("it stopped at once")
	} else if options.Durable {
		err = s.revokeLeases(ctx)
	}
	if err != nil {
		s.Close()
	}
	return err
}

// A halt takes the place of the exit that follows a fatal line in etcd's log.
type halt func(cause error)

// OnWrite never returns, since the code that follows such a line takes for granted that it is not reached.
func (h halt) OnWrite(entry *zapcore.CheckedEntry, fields []zapcore.Field) {
	cause := errors.New(entry.Message)
	for _, field := range fields {
		if err, ok := field.Interface.(error); ok {
			cause = err
		}
	}
	h(cause)
	select {}
}

func configurePrivate(options Options, onFatal halt) *embed.Config {
	log := zap.New(zapcore.NewNopCore(), zap.WithFatalHook(onFatal), zap.WithPanicHook(onFatal))
	config := loneMember(options.Dir, url.URL{Scheme: "unix", Path: options.Socket}, log)
	config.UnsafeNoFsync = !options.Durable
	// etcd's own waits scale with these. They are half its defaults, in the same ratio.
	config.TickMs, config.ElectionMs = 50, 500
	// Nobody reads old revisions here: a watcher that falls behind reads the present state again.
	config.AutoCompactionMode, config.AutoCompactionRetention = embed.CompactorModeRevision, "100"
	return config
}

// elect makes the member its own leader without waiting for an election timeout, by the message that
// hands leadership over. Ticks short enough to do the same would use 6% of a core for the whole job.
func (s *Server) elect() (ready bool) {
	member := s.etcd.Server
	self := uint64(member.MemberID())
	for {
		// Raft ignores the message until the member has read its own membership, and while it is no follower.
		_ = member.Process(context.Background(), &raftpb.Message{Type: raftpb.MsgTimeoutNow.Enum(), To: &self, From: &self})
		select {
		case <-member.ReadyNotify():
			return true
		case <-member.StopNotify():
			return false
		case <-time.After(time.Millisecond):
		}
	}
}

func (s *Server) revokeLeases(ctx context.Context) error {
	list, err := s.etcd.Server.LeaseLeases(ctx, &etcdserverpb.LeaseLeasesRequest{})
	if err != nil {
		return err
	}
	for _, lease := range list.Leases {
		if _, err := s.etcd.Server.LeaseRevoke(ctx, &etcdserverpb.LeaseRevokeRequest{ID: lease.ID}); err != nil {
			return err
		}
	}
	return nil
}

// Close stops the server. Its clients should have left. One that has failed cannot be stopped, and is
// left to end with the process.
func (s *Server) Close() {
	closed := make(chan struct{})
	go func() {
		s.etcd.Close()
		close(closed)
	}()
	select {
	case <-closed:
	case <-s.life.Done():
	}
}
