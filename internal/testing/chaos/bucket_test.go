package chaos

import (
	"os"
	"syscall"
	"testing"

	"github.com/ppgd/ppgd/internal/data/storage"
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
