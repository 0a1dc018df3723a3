// Package embedded runs a one-member etcd inside this process. Start makes a private one for `ppgd train`,
// on a Unix socket. Serve makes one on the network, for a cluster that has no etcd of its own.
package embedded

import (
	"fmt"
	"net/url"

	"go.etcd.io/etcd/server/v3/embed"
	"go.uber.org/zap"
)

// loneMember returns the settings that both kinds of server share.
func loneMember(dir string, clients url.URL, log *zap.Logger) *embed.Config {
	config := embed.NewConfig()
	config.Dir = dir
	config.ZapLoggerBuilder = embed.NewZapLoggerBuilder(log)
	config.ListenClientUrls = []url.URL{clients}
	// A lone member has no peers to listen for. The default peer URL remains only as its name.
	config.ListenPeerUrls = nil
	config.EnableGRPCGateway = false
	// The Raft log stays in memory until the next snapshot, and an entry may be 512 KiB of a checkpoint.
	// 100 entries bound that at 50 MB, where etcd's default of 10,000 would allow 5 GB.
	config.SnapshotCount, config.SnapshotCatchUpEntries = 100, 10
	return config
}

// launch starts a member, which is yet to elect itself.
func launch(config *embed.Config) (member *embed.Etcd, err error) {
	defer func() {
		// etcd panics on some kinds of damaged data, and on a full disk.
		if r := recover(); r != nil {
			err = fmt.Errorf("%v (is the disk full, or the folder damaged?)", r)
		}
	}()
	return embed.StartEtcd(config)
}
