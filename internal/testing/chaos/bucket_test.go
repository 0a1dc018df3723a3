package chaos

import (
	"bytes"
	"compress/gzip"
	"errors"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/testing/cloudtest"
	"github.com/ppgd/ppgd/internal/testing/s3test"
)

func TestAJobLivesInABucket(t *testing.T) {
	ctx, bucket, c := t.Context(), s3test.Start(t, nil), newCluster(t, steadyFit(100))
	want := undisturbed(t, c.data, c.fit)
	c.data[0] = storage.Join(bucket, "churn.csv")
	must(t, storage.WriteFile(ctx, c.data[0], readFile(t, example)))
	outputs := words("--out", storage.Join(bucket, "model.json"), "--trace", storage.Join(bucket, "trace.jsonl"))

	w, first := c.worker(), c.coordinator(outputs...)
	first.AwaitOutput("training")
	first.Signal(syscall.SIGTERM)
	first.Expect(143)
	c.hurry()
	c.coordinator(outputs...).Expect(0, "resuming")
	w.Expect(0)

	left, err := storage.List(ctx, bucket)
	if err != nil || len(left) != 3 {
		t.Fatalf("the bucket holds %v (%v), want the data, the model and the trace", left, err)
	}
	for _, entry := range left {
		data, err := storage.ReadFile(ctx, storage.Join(bucket, entry.Name))
		must(t, err)
		must(t, os.WriteFile(c.path(entry.Name), data, 0o600))
	}
	want.expect(t, c.out(), c.tracePath())
}

func TestAnOutageOfTheBucketLosesNoFit(t *testing.T) {
	want := undisturbed(t, words(example), dataFlags, steadyFit(20))
	cloudtest.Each(t, func(t *testing.T, b cloudtest.Bucket) {
		// The model meets more failures than any library rides out by itself, and the trace is refused for good.
		var failures atomic.Int32
		var probes sync.Map
		b.SetFault(func(r *http.Request) int {
			switch url := r.URL.String(); {
			case strings.Contains(url, ".probe") && r.Method == http.MethodDelete:
				probes.Store(r.URL.Path, true)
			case strings.Contains(url, ".probe"), r.Method != http.MethodPut && r.Method != http.MethodPost:
			case strings.Contains(url, "trace"):
				return http.StatusForbidden
			case failures.Add(1) <= 4:
				return http.StatusServiceUnavailable
			}
			return 0
		})
		out := storage.Join(b.URL, "model.json")
		s := newSolo(t, steadyFit(20))
		s.train("--out", out, "--trace", storage.Join(b.URL, "trace.jsonl")).Expect(0, "could not write the trace", "access denied")
		if got, err := storage.ReadFile(t.Context(), out); err != nil || !bytes.Equal(got, want.model) {
			t.Errorf("the model is not that of an undisturbed run (%v)", err)
		}
		s.train("--out", out).Expect(0)
		names := 0
		probes.Range(func(_, _ any) bool { names++; return true })
		if names != 3 {
			t.Errorf("three probes had %d names", names)
		}
	})
}

func TestFilesAsOtherProgramsStoreThemLoseNoRows(t *testing.T) {
	want := undisturbed(t, words(example), dataFlags, steadyFit(20))
	lines := slices.Collect(bytes.Lines(readFile(t, example)))
	half := len(lines) / 2
	var packed bytes.Buffer
	z := gzip.NewWriter(&packed)
	_, err := z.Write(bytes.Join(slices.Concat(lines[:1], lines[half:]), nil))
	must(t, errors.Join(err, z.Close()))
	cloudtest.Each(t, func(t *testing.T, b cloudtest.Bucket) {
		b.Plant("first/50%.csv", "", bytes.Join(lines[:half], nil))
		b.Plant("second/rows.csv", "gzip", packed.Bytes())
		b.Plant("second", "", nil)
		inputs := words(storage.Join(b.URL, "first"), storage.Join(b.URL, "second"))
		s := newSolo(t, steadyFit(20))
		s.data = slices.Concat(inputs, dataFlags)
		s.train().Expect(0)
		want.expect(t, s.out(), s.tracePath())
		run(t, 0, words("predict", s.out(), "--out", s.path("scores.csv")), inputs)
		if got := bytes.Count(readFile(t, s.path("scores.csv")), []byte("\n")); got != len(lines) {
			t.Errorf("predict wrote %d lines, not %d", got, len(lines))
		}
	})
}
