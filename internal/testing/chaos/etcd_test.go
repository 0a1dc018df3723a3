package chaos

import (
	"flag"
	"os"
	"strings"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/ppgd/ppgd/internal/cluster/mtls"
	"github.com/ppgd/ppgd/internal/testing/clustertest"
)

var outage = flag.Duration("outage", 3*time.Second, "how long etcd is away in TestAnOutageOfEtcd")

func TestAnOutageOfEtcd(t *testing.T) {
	t.Parallel()
	for name, begin := range map[string]func(*cluster) (end func()){
		// etcd renews every lease when it returns.
		"down": func(c *cluster) func() {
			c.etcd.Member(0).Kill()
			return func() { c.etcd.StartMember(0) }
		},
		// Every lease runs out.
		"out of reach": func(c *cluster) func() {
			heals := []func(){c.workers[0].cutEtcd(), c.workers[1].cutEtcd(), c.coordinators[0].cutEtcd()}
			return func() {
				for _, heal := range heals {
					heal()
				}
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := newCluster(t, steadyFit(400+int(*outage/usualRoundTrip)))
			first, second, leader := c.worker(), c.worker(), c.coordinator("--min-workers", "2")
			c.awaitCheckpoint()
			end := begin(c)
			time.Sleep(*outage)
			end()
			c.finish(leader, first, second)
		})
	}
}

func TestJobsShareAnEtcd(t *testing.T) {
	t.Parallel()
	etcd := clustertest.StartEtcd(t, 1, mtls.Files{})
	stopped, spared := newJob(t, etcd, "job", endlessFit), newJob(t, etcd, "job2", longFit)
	for _, c := range []*cluster{stopped, spared} {
		c.worker()
		c.coordinator()
		c.advance(1)
	}
	stopped.start(words("stop", "--delete")).Expect(0)
	stopped.workers[0].Expect(0)
	stopped.coordinators[0].Expect(0)
	spared.finish(spared.coordinators[0], spared.workers[0])
}

func TestTLSAndAuthentication(t *testing.T) {
	t.Parallel()
	const password = "correct-horse-battery"
	etcdFiles, jobFiles := clustertest.Certificates(t, "127.0.0.1", "localhost"), clustertest.Certificates(t, "ppgd")
	c := newJob(t, clustertest.StartEtcd(t, 1, etcdFiles), "job", longFit)
	addUser(t, c.etcd.Client("", ""), "trainer", password)

	c.access = words("--etcd-timeout", "1s")
	c.start(words("status")).Expect(1, "certificate")
	c.access = words("--etcd-ca", etcdFiles.CA, "--etcd-cert", etcdFiles.Cert, "--etcd-key", etcdFiles.Key)
	c.start(words("status")).Expect(2, "--etcd-user")
	c.access, c.env = append(c.access, "--etcd-user", "trainer"), words("PPGD_ETCD_PASSWORD=wrong")
	c.start(words("status")).Expect(2, "authentication failed")
	c.env = words("PPGD_ETCD_PASSWORD=" + password)
	c.start(words("status", "--etcd-prefix", "/elsewhere")).Expect(2, "permission denied")

	must(t, os.WriteFile(c.path("password"), []byte(password+"\n"), 0o600))
	c.access, c.env = append(c.access, "--etcd-password-file", c.path("password"), "--log-level", "debug"), nil
	mutual := words("--tls-ca", jobFiles.CA, "--tls-cert", jobFiles.Cert, "--tls-key", jobFiles.Key)
	secure, plain, leader := c.worker(mutual...), c.worker(), c.coordinator(append(mutual, "--tls-server-name", "ppgd")...)
	leader.AwaitOutput("it does not use TLS")
	c.awaitCheckpoint()
	// A restart makes etcd forget its tokens.
	c.etcd.Member(0).Kill()
	c.etcd.StartMember(0)
	c.finish(leader, secure, plain)

	everything := leader.Output() + secure.Output()
	keys, err := c.etcd.Client("root", "root").Get(t.Context(), "/", clientv3.WithPrefix())
	must(t, err)
	for _, kv := range keys.Kvs {
		everything += string(kv.Value)
	}
	if key := strings.Split(string(readFile(t, jobFiles.Key)), "\n")[1]; strings.Contains(everything, password) || strings.Contains(everything, key) {
		t.Error("a secret is in the logs or in etcd")
	}
}

// addUser turns authentication on, with a user whose rights end at the default prefix.
func addUser(t *testing.T, client *clientv3.Client, name, password string) {
	ctx := t.Context()
	for user, password := range map[string]string{"root": "root", name: password} {
		_, err := client.UserAdd(ctx, user, password)
		must(t, err)
		_, err = client.RoleAdd(ctx, user)
		must(t, err)
		_, err = client.UserGrantRole(ctx, user, user)
		must(t, err)
	}
	_, err := client.RoleGrantPermission(ctx, name, "/ppgd/", clientv3.GetPrefixRangeEnd("/ppgd/"), clientv3.PermissionType(clientv3.PermReadWrite))
	must(t, err)
	_, err = client.AuthEnable(ctx)
	must(t, err)
}
