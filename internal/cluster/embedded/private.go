package embedded

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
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
}

// smallLog spares a small job two preallocated files of 64 MB.
var smallLog = sync.OnceFunc(func() { wal.SegmentSizeBytes = 2 << 20 })

// Start returns once the server answers. A durable server revokes the leases of an earlier process, so
// that a rerun need not wait for them: its clients must not connect before Start returns.
func Start(ctx context.Context, options Options) (server *Server, err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("starting the embedded etcd in %s: %w", options.Dir, err)
		}
	}()
	smallLog()
	e, err := launch(configurePrivate(options))
	if err != nil {
		return nil, err
	}
	server = &Server{e}
	if !server.elect() {
		server.Close()
		return nil, errors.New("it stopped at once")
	}
	if options.Durable {
		if err := server.revokeLeases(ctx); err != nil {
			server.Close()
			return nil, err
		}
	}
	return server, nil
}

func configurePrivate(options Options) *embed.Config {
	// etcd ends the process on a fatal error, such as a full disk, so that much must be heard.
	encoder := zapcore.NewConsoleEncoder(zapcore.EncoderConfig{NameKey: "name", MessageKey: "message"})
	log := zap.New(zapcore.NewCore(encoder, os.Stderr, zap.FatalLevel)).Named("embedded etcd")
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

// Close stops the server. Its clients should have left.
func (s *Server) Close() { s.etcd.Close() }
