package chaos

import (
	"flag"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/ppgd/ppgd/internal/cluster/job"
	"github.com/ppgd/ppgd/internal/testing/planted"
	"github.com/ppgd/ppgd/internal/testing/sharedtest"
	"github.com/ppgd/ppgd/internal/ui/trace"
)

var megabytes = flag.Int64("megabytes", 1000, "the size of the generated data in benchmarks")

// generate writes a planted set, and returns its folder.
func generate(b *testing.B, set planted.Set) string {
	dir := b.TempDir()
	set.Planted, set.Signal = 20, 2
	_, err := set.Write(b.Context(), dir)
	must(b, err)
	return dir
}

// quickCluster has the default lease and checkpoint interval, and no added latency.
func quickCluster(b *testing.B, data string, fit []string) *cluster {
	c := newCluster(b, fit)
	c.data, c.roundTrip, c.lease, c.interval = words(data), 0, job.DefaultLease.String(), "2s"
	return c
}

func (c *cluster) last() trace.Line { return readTrace(c.tb, c.tracePath())[c.iteration()] }

func (c *cluster) kill() {
	for _, n := range slices.Concat(c.coordinators, c.workers) {
		n.Kill()
	}
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// BenchmarkFailover reports by how much the longest iteration after a fault exceeds a usual one. That
// includes reloading the lost worker's half of the data.
func BenchmarkFailover(b *testing.B) {
	data := generate(b, planted.Set{Rows: *megabytes * 1000, Features: 250})
	for _, fault := range []struct {
		name   string
		signal os.Signal
	}{{"killed", syscall.SIGKILL}, {"drained", syscall.SIGTERM}, {"frozen", syscall.SIGSTOP}} {
		b.Run(fault.name, func(b *testing.B) {
			var costs []float64
			for b.Loop() {
				c := quickCluster(b, data, endlessFit)
				victim, _, _ := c.worker(), c.worker(), c.coordinator("--min-workers", "2")
				c.advance(10)
				victim.Signal(fault.signal)
				c.advance(30)
				c.kill()
				lines := readTrace(b, c.tracePath())
				var times []float64
				for i := 1; i < len(lines); i++ {
					times = append(times, lines[i].Seconds-lines[i-1].Seconds)
				}
				costs = append(costs, slices.Max(times[8:])-median(times))
			}
			b.ReportMetric(median(costs), "lost-s")
			b.ReportMetric(0, "ns/op")
		})
	}
}

// BenchmarkLatency fits the lasso at 1% of λ_max with and without 20 ms added to each round trip.
func BenchmarkLatency(b *testing.B) {
	shards := b.TempDir()
	run(b, 0, words("shard", sharedtest.Path(b, "data/libsvm/mnist-4v9.gz"), "--out", shards))
	for _, roundTrip := range []time.Duration{0, 20 * time.Millisecond} {
		b.Run(roundTrip.String(), func(b *testing.B) {
			var seconds []float64
			for b.Loop() {
				c := quickCluster(b, shards, words("--penalty", "l1", "--lambda", "0.0036"))
				c.roundTrip = roundTrip
				c.worker()
				c.worker()
				c.coordinator("--min-workers", "2").Expect(0)
				seconds = append(seconds, c.last().Seconds)
				b.ReportMetric(float64(c.last().Rounds), "rounds")
			}
			b.ReportMetric(median(seconds), "fit-s")
			b.ReportMetric(0, "ns/op")
		})
	}
}

// BenchmarkStartUp reports what `ppgd train` adds to the start of the binary, on a fit that takes no time.
func BenchmarkStartUp(b *testing.B) {
	data := generate(b, planted.Set{Rows: 200, Features: 20})
	timed := func(args ...[]string) float64 {
		cmd, start := ppgd(b, args...), time.Now()
		must(b, cmd.Run())
		return time.Since(start).Seconds() * 1000
	}
	for _, flags := range []string{"--workers=0", "--workers=2", "--state="} {
		b.Run(flags, func(b *testing.B) {
			var bare, whole []float64
			for b.Loop() {
				dir := b.TempDir()
				bare = append(bare, timed(words("version")))
				whole = append(whole, timed(words("train", data, "--out", dir+"/model.json", strings.Replace(flags, "state=", "state="+dir, 1)), steadyFit(1)))
			}
			b.ReportMetric(median(bare), "binary-ms")
			b.ReportMetric(median(whole)-median(bare), "added-ms")
			b.ReportMetric(0, "ns/op")
		})
	}
}

// BenchmarkCheckpoints runs one fit with and without checkpoints, in turns, and reports the time that they add.
func BenchmarkCheckpoints(b *testing.B) {
	data := generate(b, planted.Set{Rows: 20000, Features: 1000})
	seconds := map[string][]float64{}
	for b.Loop() {
		for _, interval := range words("2s", "24h") {
			c := quickCluster(b, data, steadyFit(800))
			c.interval = interval
			c.worker()
			c.coordinator().Expect(0)
			seconds[interval] = append(seconds[interval], c.last().Seconds)
		}
	}
	b.ReportMetric(median(seconds["24h"]), "fit-s")
	b.ReportMetric(100*(median(seconds["2s"])/median(seconds["24h"])-1), "added-%")
	b.ReportMetric(0, "ns/op")
}
