package harness

import (
	"context"
	"errors"
	"os"
	"slices"
	"strconv"
	"time"
)

// A Cluster is a coordinator, workers and an etcd, each a process on this machine. It needs Linux.
type Cluster struct {
	Workers, Threads int
	// Pinned keeps worker i on core i, with taskset.
	Pinned bool
	// MemoryBytes is each worker's --memory, or 0.
	MemoryBytes int64
	// Apart puts each process in a network namespace of its own, not on loopback, and counts its traffic.
	// It needs root.
	Apart bool
	// Rate limits each way of their links, in the words of tc, such as 1gbit.
	Rate string
}

// A ClusterFit is one job on a Cluster.
type ClusterFit struct {
	Fit
	Workers []Usage
}

// Busiest returns the most of each thing that any worker took.
func (f *ClusterFit) Busiest() (most Usage) {
	for _, w := range f.Workers {
		most = Usage{max(most.PeakBytes, w.PeakBytes), max(most.CPUSeconds, w.CPUSeconds), max(most.TrafficBytes, w.TrafficBytes)}
	}
	return most
}

// WorkerSeconds returns the processor time of all the workers.
func (f *ClusterFit) WorkerSeconds() (total float64) {
	for _, w := range f.Workers {
		total += w.CPUSeconds
	}
	return total
}

// TrainOn runs a job with the given data and flags on a cluster of its own.
func (h *Harness) TrainOn(ctx context.Context, c Cluster, args ...string) (fit ClusterFit, err error) {
	dir, err := os.MkdirTemp(h.Dir, "cluster-")
	if err != nil {
		return fit, err
	}
	defer os.RemoveAll(dir)
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	// The hosts are etcd's, the coordinator's and those of the workers.
	hosts := make([]host, 2+c.Workers)
	if c.Apart {
		if hosts, err = newNetwork(ctx, len(hosts), c.Rate); err != nil {
			return fit, err
		}
	}
	address, err := hosts[0].freeAddress()
	if err = errors.Join(err, forgetPeakMemory()); err != nil {
		return fit, err
	}
	etcd := hosts[0].start(ctx, h.binary, "etcd", "--dir", dir, "--listen", address, "--insecure")
	job := []string{"--etcd", "http://" + address, "--job", "bench", "--insecure"}
	var workers []*process
	defer func() {
		cancel()
		for _, p := range append(workers, etcd) {
			<-p.ended
		}
	}()
	for i := range c.Workers {
		command := []string{h.binary, "worker", "--threads", strconv.Itoa(c.Threads), "--memory", strconv.FormatInt(c.MemoryBytes, 10),
			"--listen", hosts[2+i].ip() + ":0"}
		if c.Pinned {
			command = append([]string{"taskset", "--cpu-list", strconv.Itoa(i)}, command...)
		}
		workers = append(workers, hosts[2+i].start(ctx, append(command, job...)...))
	}
	fit.Path = h.Path("model.json")
	trace, began := dir+"/trace.jsonl", time.Now()
	coordinator := hosts[1].start(ctx, slices.Concat(
		[]string{h.binary, "coordinator", "--out", fit.Path, "--trace", trace, "--work-dir", dir + "/work", "--min-workers", strconv.Itoa(c.Workers)},
		[]string{"--worker-timeout", "1m"}, job, args)...)
	fit.Coordinator, err = coordinator.wait()
	if fit.Wall = time.Since(began).Seconds(); err != nil {
		return fit, err
	}
	fit.Workers = make([]Usage, len(workers))
	for i, p := range workers {
		if fit.Workers[i], err = p.wait(); err != nil {
			return fit, err
		}
	}
	err = fit.load(trace)
	return fit, err
}
