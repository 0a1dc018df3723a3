package harness

import (
	"bufio"
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
)

// A host is a network namespace. The zero value is this machine's own, of which only loopback is used.
type host struct {
	// pid is that of the process which keeps the namespace alive, so nothing outlasts the benchmark.
	pid int
	// subnet is the first three numbers of its link. It is number 2 there, and the router is number 1.
	subnet string
}

// newNetwork returns hosts that last until ctx ends. Each has one link to a router, which has no way out.
func newNetwork(ctx context.Context, count int, rate string) ([]host, error) {
	router, err := newHost(ctx)
	if err != nil {
		return nil, err
	}
	if err := router.run(ctx, "echo 1 >/proc/sys/net/ipv4/ip_forward"); err != nil {
		return nil, err
	}
	// Without IPv6, an idle link is silent. The burst holds the largest packet, and lasts 1 ms at 1 Gbit/s.
	setUp := func(device, address string) string {
		script := fmt.Sprintf("ip link set %[1]s addrgenmode none; ip address add %[2]s/24 dev %[1]s; ip link set %[1]s up", device, address)
		if rate != "" {
			script += fmt.Sprintf("; tc qdisc add dev %s root tbf rate %s burst 128kb latency 50ms", device, rate)
		}
		return script
	}
	hosts := make([]host, count)
	for i := range hosts {
		h, err := newHost(ctx)
		if err != nil {
			return nil, err
		}
		h.subnet = fmt.Sprintf("10.%d.%d", i/256, i%256)
		device, gateway := fmt.Sprint("to", i), h.subnet+".1"
		if err := router.run(ctx, fmt.Sprintf("ip link add %s type veth peer name eth0 netns %d; %s", device, h.pid, setUp(device, gateway))); err != nil {
			return nil, err
		}
		if err := h.run(ctx, setUp("eth0", h.ip())+"; ip link set lo up; ip route add default via "+gateway); err != nil {
			return nil, err
		}
		hosts[i] = h
	}
	return hosts, nil
}

func newHost(ctx context.Context) (host, error) {
	cmd := exec.CommandContext(ctx, "unshare", "--net", "sh", "-c", "echo; exec cat")
	cmd.Stderr = os.Stderr
	if _, err := cmd.StdinPipe(); err != nil {
		return host{}, err
	}
	ready, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return host{}, err
	}
	// Until the line comes, the process may still be in this machine's namespace.
	_, err = bufio.NewReader(ready).ReadByte()
	go func() { _ = cmd.Wait() }() // It ends by being killed.
	if err != nil {
		return host{}, fmt.Errorf("making a network namespace, which needs root: %w", err)
	}
	return host{pid: cmd.Process.Pid}, nil
}

func (h host) command(ctx context.Context, command ...string) *exec.Cmd {
	if h.pid != 0 {
		command = slices.Concat([]string{"nsenter", "--target", strconv.Itoa(h.pid), "--net"}, command)
	}
	return exec.CommandContext(ctx, command[0], command[1:]...)
}

func (h host) run(ctx context.Context, script string) error {
	if out, err := h.command(ctx, "sh", "-ec", script).CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", script, err, out)
	}
	return nil
}

func (h host) ip() string {
	if h.pid == 0 {
		return "127.0.0.1"
	}
	return h.subnet + ".2"
}

func (h host) freeAddress() (string, error) {
	if h.pid != 0 {
		return h.ip() + ":2379", nil
	}
	listener, err := net.Listen("tcp", h.ip()+":0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

// traffic returns the bytes that the host's link has carried, or 0 on loopback.
func (h host) traffic() (int64, error) {
	if h.pid == 0 {
		return 0, nil
	}
	table, err := os.ReadFile(fmt.Sprintf("/proc/%d/net/dev", h.pid))
	if err != nil {
		return 0, err
	}
	_, row, _ := strings.Cut(string(table), "eth0:")
	// Eight counts of what was received come before those of what was sent. Each eight start with the bytes.
	var counts [9]int64
	for i := range counts {
		var field string
		field, row, _ = strings.Cut(strings.TrimSpace(row), " ")
		if counts[i], err = strconv.ParseInt(field, 10, 64); err != nil {
			return 0, err
		}
	}
	return counts[0] + counts[8], nil
}
