package clustertest

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.uber.org/zap"

	"github.com/ppgd/ppgd/internal/cluster/mtls"
	"github.com/ppgd/ppgd/internal/testing/clitest"
)

// An Etcd is a cluster of processes of the etcd on PATH. They listen on Unix sockets, so that a restart
// cannot find its port taken, and clients come through proxies.
type Etcd struct {
	tb      testing.TB
	dir     string
	tls     mtls.Files
	members []*Process
	// peers holds the links between members, by the member that dials and the one that answers.
	peers [][]*Proxy
}

// StartEtcd returns once the cluster answers. With TLS files, it demands a certificate of its clients.
func StartEtcd(tb testing.TB, members int, tls mtls.Files) *Etcd {
	tb.Helper()
	e := &Etcd{tb: tb, dir: dirIn(tb, quickDisk()), tls: tls, members: make([]*Process, members)}
	e.linkPeers()
	for i := range members {
		e.StartMember(i)
	}
	e.Leader()
	return e
}

// quickDisk returns a folder in memory, if there is a large one, or else "". On a busy disk a sync can take
// seconds, in which etcd renews no lease. Each member takes 130 MB, and a test run has up to 20 at once.
func quickDisk() string {
	var disk syscall.Statfs_t
	if syscall.Statfs("/dev/shm", &disk) != nil || float64(disk.Bavail)*float64(disk.Bsize) < 6e9 {
		return ""
	}
	return "/dev/shm"
}

// etcd 3.4 wants a socket's name to look like HOST:PORT, and makes it in its working folder.
func clientSocket(member int) string { return fmt.Sprintf("localhost:%d", 1+member) }
func peerSocket(member int) string   { return clientSocket(100 + member) }
func peerURL(member int) string      { return "unix://" + peerSocket(member) }

// linkPeers gives each member a working folder of its own, in which the others' sockets are proxies. All
// members then agree on the peers' URLs, and yet each link can be cut by itself.
func (e *Etcd) linkPeers() {
	e.peers = make([][]*Proxy, e.Size())
	for from := range e.members {
		Must(e.tb, os.Mkdir(e.path(from, ""), 0o700))
		e.peers[from] = make([]*Proxy, e.Size())
		for to := range e.members {
			if to != from {
				e.peers[from][to] = newProxy(e.tb, "unix", e.path(from, peerSocket(to)), e.path(to, peerSocket(to)))
			}
		}
	}
}

func (e *Etcd) path(member int, name string) string {
	return filepath.Join(e.dir, fmt.Sprint(member), name)
}

// Isolate cuts a member off from its peers, and leaves it in reach of clients.
func (e *Etcd) Isolate(member int) (heal func()) {
	var links []*Proxy
	for other := range e.members {
		if other != member {
			links = append(links, e.peers[member][other], e.peers[other][member])
		}
	}
	return cutAll(links)
}

// Fill raises the alarm that etcd raises at its quota, under which it refuses whatever would take room.
func (e *Etcd) Fill() (makeRoom func()) {
	e.tb.Helper()
	maintenance := etcdserverpb.NewMaintenanceClient(e.Client("", "").ActiveConnection())
	set := func(action etcdserverpb.AlarmRequest_AlarmAction) {
		Eventually(e.tb, "etcd to take an alarm", func() bool {
			_, err := maintenance.Alarm(e.tb.Context(), &etcdserverpb.AlarmRequest{Action: action, Alarm: etcdserverpb.AlarmType_NOSPACE})
			return err == nil
		})
	}
	set(etcdserverpb.AlarmRequest_ACTIVATE)
	return func() { set(etcdserverpb.AlarmRequest_DEACTIVATE) }
}

// StartMember starts a member with the data that it had.
func (e *Etcd) StartMember(i int) {
	e.tb.Helper()
	// A member that was killed leaves its sockets behind.
	for _, socket := range []string{clientSocket(i), peerSocket(i)} {
		Must(e.tb, os.RemoveAll(e.path(i, socket)))
	}
	var cluster []string
	for k := range e.members {
		cluster = append(cluster, fmt.Sprintf("m%d=%s", k, peerURL(k)))
	}
	clientURL := "unix://" + clientSocket(i)
	// The short election timeout allows leases of one second.
	args := []string{"--heartbeat-interval", "50", "--election-timeout", "500", "--logger", "zap", "--log-level", "error"}
	if e.tls != (mtls.Files{}) {
		clientURL = "unixs://" + clientSocket(i)
		args = append(args, "--cert-file", e.tls.Cert, "--key-file", e.tls.Key, "--trusted-ca-file", e.tls.CA, "--client-cert-auth")
	}
	cmd := exec.Command(clitest.Program(e.tb, "etcd"), append([]string{
		fmt.Sprint("--name=m", i), "--initial-cluster", strings.Join(cluster, ","), "--enable-grpc-gateway=false", "--bcrypt-cost", "4",
		"--listen-peer-urls", peerURL(i), "--initial-advertise-peer-urls", peerURL(i),
		"--listen-client-urls", clientURL, "--advertise-client-urls", clientURL,
	}, args...)...)
	cmd.Dir = e.path(i, "")
	e.members[i] = Start(e.tb, cmd)
}

// Member returns the process of a member.
func (e *Etcd) Member(i int) *Process { return e.members[i] }

// Size returns the number of members.
func (e *Etcd) Size() int { return len(e.members) }

// Route returns the URLs of a new path to the cluster, and a way to cut that path alone.
func (e *Etcd) Route() (urls []string, cut func() (heal func())) {
	scheme := "http://"
	if e.tls != (mtls.Files{}) {
		scheme = "https://"
	}
	var proxies []*Proxy
	for i := range e.members {
		proxies = append(proxies, NewProxy(e.tb, e.path(i, clientSocket(i))))
		urls = append(urls, scheme+proxies[i].Address)
	}
	return urls, func() func() { return cutAll(proxies) }
}

func cutAll(proxies []*Proxy) (heal func()) {
	var heals []func()
	for _, proxy := range proxies {
		heals = append(heals, proxy.Cut())
	}
	return Together(heals...)
}

// Together returns a function that heals several faults.
func Together(heals ...func()) func() {
	return func() {
		for _, heal := range heals {
			heal()
		}
	}
}

// Client returns a plain client. The user and password may be empty.
func (e *Etcd) Client(user, password string) *clientv3.Client {
	e.tb.Helper()
	urls, _ := e.Route()
	tls, err := mtls.Client(e.tls, "etcd")
	Must(e.tb, err)
	client, err := clientv3.New(clientv3.Config{Endpoints: urls, TLS: tls, Username: user, Password: password, Logger: zap.NewNop()})
	Must(e.tb, err)
	e.tb.Cleanup(func() { client.Close() })
	return client
}

// Leader waits for a member to lead the cluster, and returns it.
func (e *Etcd) Leader() (member int) {
	e.tb.Helper()
	client := e.Client("", "")
	Eventually(e.tb, "etcd to have a leader", func() bool {
		for i, url := range client.Endpoints() {
			ctx, cancel := context.WithTimeout(e.tb.Context(), 300*time.Millisecond)
			status, err := client.Status(ctx, url)
			cancel()
			if member = i; err == nil && status.Leader == status.Header.MemberId {
				return true
			}
		}
		return false
	})
	return member
}
