package embedded

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"os"
	"path/filepath"

	"go.etcd.io/etcd/client/pkg/v3/transport"
	"go.etcd.io/etcd/server/v3/embed"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/ppgd/ppgd/internal/cluster/filelock"
	"github.com/ppgd/ppgd/internal/cluster/mtls"
	"github.com/ppgd/ppgd/internal/fault"
)

// Network says where a server on the network keeps its data and who may reach it.
type Network struct {
	Dir    string
	Listen string
	// HTTP, if not empty, is where /livez, /readyz and /metrics are served in the clear.
	HTTP string
	// TLS makes every client prove itself. Without it, listening beyond loopback needs Insecure.
	TLS      mtls.Files
	Insecure bool
	// JSONLogs writes etcd's own warnings as JSON.
	JSONLogs bool
}

// Serve serves until ctx ends.
func Serve(ctx context.Context, options Network) error {
	// A new member warns of much that is in order, and what stops it from starting comes back as an error.
	level := zap.NewAtomicLevelAt(zap.PanicLevel)
	config, err := configureNetwork(options, logger(level, options.JSONLogs))
	if err != nil {
		return err
	}
	lock, err := claim(options.Dir)
	if err != nil {
		return err
	}
	defer lock.Close()
	server, err := launch(config)
	if err != nil {
		return fmt.Errorf("starting etcd in %s: %w", options.Dir, err)
	}
	defer server.Close()
	for ready := server.Server.ReadyNotify(); ; {
		select {
		case <-ready:
			slog.Info("etcd is ready", "url", config.ListenClientUrls[0].Scheme+"://"+server.Clients[0].Addr().String())
			level.SetLevel(zap.WarnLevel)
			ready = nil
		case <-ctx.Done():
			level.SetLevel(zap.PanicLevel)
			return nil
		case err := <-server.Err():
			return fmt.Errorf("etcd: %w", err)
		case <-server.Server.StopNotify():
			return errors.New("etcd has stopped; its log says why")
		}
	}
}

// claim refuses a folder that is in use, where etcd itself would wait in silence.
func claim(dir string) (*os.File, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("--dir: %w", err)
	}
	lock, err := filelock.Try(filepath.Join(dir, "ppgd.lock"), os.O_CREATE)
	if errors.Is(err, filelock.ErrHeld) {
		return nil, fault.Inputf("--dir %s is in use by another ppgd etcd: stop that one, or give another folder", dir)
	}
	return lock, err
}

func configureNetwork(options Network, log *zap.Logger) (*embed.Config, error) {
	clients, err := listenURL("listen", options.Listen)
	if err != nil {
		return nil, err
	}
	config := loneMember(options.Dir, clients, log)
	switch tls, err := mtls.Mutual(options.TLS); {
	case err != nil:
		return nil, err
	case tls != nil:
		clients.Scheme = "https"
		config.ClientTLSInfo = transport.TLSInfo{
			CertFile: options.TLS.Cert, KeyFile: options.TLS.Key, TrustedCAFile: options.TLS.CA, ClientCertAuth: true,
		}
	case !options.Insecure && clients.Hostname() != "localhost" && !net.ParseIP(clients.Hostname()).IsLoopback():
		return nil, fault.Inputf("--listen %s reaches beyond this machine; give --tls-ca, --tls-cert and --tls-key, or --insecure", options.Listen)
	}
	config.ListenClientUrls, config.AdvertiseClientUrls = []url.URL{clients}, []url.URL{clients}
	if options.HTTP != "" {
		probes, err := listenURL("http", options.HTTP)
		if err != nil {
			return nil, err
		}
		config.ListenMetricsUrls = []url.URL{probes}
	}
	// Checkpoints overwrite one another, and the old ones fill the quota unless they are compacted. Five
	// minutes of them, at 4 MiB every 2 s, are under a third of the 2 GiB quota.
	config.AutoCompactionMode, config.AutoCompactionRetention = embed.CompactorModePeriodic, "5m"
	return config, nil
}

func logger(level zap.AtomicLevel, asJSON bool) *zap.Logger {
	keys := zapcore.EncoderConfig{
		TimeKey: slog.TimeKey, LevelKey: slog.LevelKey, MessageKey: slog.MessageKey,
		EncodeTime: zapcore.RFC3339TimeEncoder, EncodeLevel: zapcore.CapitalLevelEncoder, EncodeDuration: zapcore.SecondsDurationEncoder,
	}
	encoder := zapcore.NewConsoleEncoder(keys)
	if asJSON {
		encoder = zapcore.NewJSONEncoder(keys)
	}
	return zap.New(zapcore.NewCore(encoder, zapcore.Lock(os.Stderr), level))
}

func listenURL(flag, address string) (url.URL, error) {
	host, port, err := net.SplitHostPort(address)
	if host == "" {
		host = "0.0.0.0"
	}
	if err != nil || host != "localhost" && net.ParseIP(host) == nil {
		return url.URL{}, fault.Inputf("--%s is %q; give IP:PORT, or :PORT for every interface", flag, address)
	}
	return url.URL{Scheme: "http", Host: net.JoinHostPort(host, port)}, nil
}
