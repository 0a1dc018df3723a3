package test

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

// patience bounds every wait. It is long because the machine may be busy.
const patience = 3 * time.Minute

// A bench is our image, a private network with no way out, and the binary that is in the image.
type bench struct {
	binary, image, network string
	// subnet is the network's first three numbers, with their dots. Hosts are handed out from lastHost on.
	subnet   string
	lastHost int
}

func need(t *testing.T, what string, err error) {
	t.Helper()
	if err != nil && os.Getenv("CI") == "true" {
		t.Fatalf("CI needs %s: %v", what, err)
	} else if err != nil {
		t.Skipf("this test needs %s: %v", what, err)
	}
}

func docker(t *testing.T, args ...string) string {
	t.Helper()
	out, err := output(exec.Command("docker", args...))
	check(t, err)
	return out
}

func newBench(t *testing.T) *bench {
	t.Helper()
	if testing.Short() {
		t.Skip("containers are left out of a short run")
	}
	_, err := output(exec.Command("docker", "version"))
	need(t, "Docker", err)
	name := "ppgd-test-" + strings.ToLower(rand.Text()[:10])
	b := &bench{binary: filepath.Join(t.TempDir(), "ppgd"), image: name + ":latest", lastHost: 100}

	build := exec.Command("go", "build", "-C", "../..", "-ldflags", "-s -w", "-o", b.binary, "./cmd/ppgd")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	_, err = output(build)
	check(t, err)
	_, err = output(exec.Command("../image.sh", b.image, b.binary))
	check(t, err)
	t.Cleanup(func() { docker(t, "image", "rm", b.image) })

	// A pod's address must be known before it starts, and Docker allows that only on a subnet that was
	// asked for by name. So let it find a free one first.
	probe := docker(t, "network", "create", "--internal", name)
	subnet := docker(t, "network", "inspect", "--format", "{{(index .IPAM.Config 0).Subnet}}", probe)
	docker(t, "network", "rm", probe)
	b.network = docker(t, "network", "create", "--internal", "--subnet", subnet, name)
	t.Cleanup(func() { docker(t, "network", "rm", b.network) })
	b.subnet = subnet[:strings.LastIndexByte(subnet, '.')+1]
	return b
}

func (b *bench) nextAddress() string {
	b.lastHost++
	return b.subnet + strconv.Itoa(b.lastHost)
}

// A container is one that this test started.
type container struct {
	t                 *testing.T
	name, id, address string
	pid               string
}

func (b *bench) run(t *testing.T, name, address string, args ...string) *container {
	t.Helper()
	c := &container{t: t, name: name, address: address}
	c.id = docker(t, append([]string{"create", "--network", b.network, "--ip", address}, args...)...)
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("%s at %s:\n%s", name, address, c.logs())
		}
		docker(t, "rm", "--force", "--volumes", c.id)
	})
	docker(t, "start", c.id)
	c.pid = docker(t, "inspect", "--format", "{{.State.Pid}}", c.id)
	return c
}

func (c *container) logs() string {
	out, _ := exec.Command("docker", "logs", "--tail", "60", c.id).CombinedOutput()
	return string(out)
}

// wait returns the exit code.
func (c *container) wait() int32 {
	c.t.Helper()
	await(c.t, c.name+" to exit", func() bool {
		time.Sleep(200 * time.Millisecond)
		return docker(c.t, "inspect", "--format", "{{.State.Running}}", c.id) == "false"
	})
	code, err := strconv.ParseInt(docker(c.t, "inspect", "--format", "{{.State.ExitCode}}", c.id), 10, 32)
	check(c.t, err)
	return int32(code)
}

// inNetwork runs a program of this machine in the network namespace of c.
func (c *container) inNetwork(args ...string) {
	c.t.Helper()
	_, err := output(exec.Command("nsenter", append([]string{"--target", c.pid, "--net"}, args...)...))
	check(c.t, err)
}

// cutOff silently drops all packets between c and others.
func (c *container) cutOff(others ...*container) (heal func()) {
	c.t.Helper()
	var addresses []string
	for _, other := range others {
		addresses = append(addresses, other.address)
	}
	c.inNetwork("nft", fmt.Sprintf(`table ip cut {
		chain arriving { type filter hook input priority 0; ip saddr { %[1]s } drop; }
		chain leaving { type filter hook postrouting priority 0; ip daddr { %[1]s } drop; }
	}`, strings.Join(addresses, ", ")))
	return func() { c.inNetwork("nft", "delete table ip cut") }
}

// throttle limits what c sends to 125 kB a second.
func (c *container) throttle() (lift func()) {
	c.t.Helper()
	c.inNetwork("tc", "qdisc", "add", "dev", "eth0", "root", "tbf", "rate", "1mbit", "burst", "4kb", "latency", "2s")
	return func() { c.inNetwork("tc", "qdisc", "delete", "dev", "eth0", "root") }
}

// direct takes no proxy from the environment.
var direct = http.Client{Transport: &http.Transport{}, Timeout: 5 * time.Second}

// get returns the body, and whether the status was 200.
func (c *container) get(port int32, path string) (string, bool) {
	response, err := direct.Get(fmt.Sprintf("http://%s:%d%s", c.address, port, path))
	if err != nil {
		return "", false
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return string(body), err == nil && response.StatusCode == http.StatusOK
}

func await(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !happened(); time.Sleep(25 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}

// folder returns a new folder that any user can write to, with copies of the files in it.
func folder(t *testing.T, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	check(t, os.Chmod(dir, 0o777))
	for _, file := range files {
		data, err := os.ReadFile(file)
		check(t, cmp.Or(err, os.WriteFile(filepath.Join(dir, filepath.Base(file)), data, 0o644)))
	}
	return dir
}

// expectSameModel compares a cluster's model with the one that train makes on this machine.
func (b *bench) expectSameModel(t *testing.T, path string, train ...string) {
	t.Helper()
	reference := filepath.Join(t.TempDir(), "model.json")
	_, err := output(exec.Command(b.binary, append([]string{"train", "--out", reference}, train...)...))
	check(t, err)
	want, err := os.ReadFile(reference)
	check(t, err)
	got, err := os.ReadFile(path)
	check(t, err)
	if string(got) != string(want) {
		t.Errorf("the cluster's model:\n%s\none machine's:\n%s", got, want)
	}
}
