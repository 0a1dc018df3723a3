package parquet_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"testing"
	"time"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/schema"

	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/testing/s3test"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// inBucket stores a file of 20 row groups and 50 columns, so 1,000 column chunks.
func inBucket(tb testing.TB, groupRows int) (url string, proxy *s3test.Proxy) {
	fields := make(schema.FieldList, 50)
	for j := range fields {
		fields[j] = schema.NewFloat64Node(fmt.Sprint("x", j), parquet.Repetitions.Required, -1)
	}
	var content bytes.Buffer
	w := file.NewParquetWriter(&content, schema.MustGroup(schema.NewGroupNode("schema", parquet.Repetitions.Required, fields, -1)))
	random, values := rand.New(rand.NewPCG(1, 2)), make([]float64, groupRows)
	for range 20 {
		group, err := w.AppendRowGroupChecked()
		must(tb, err)
		for range fields {
			for i := range values {
				values[i] = random.NormFloat64()
			}
			column, err := group.NextColumn()
			must(tb, err)
			_, err = column.(*file.Float64ColumnChunkWriter).WriteBatch(values, nil, nil) //nolint:forcetypeassert // The schema says so.
			must(tb, err)
		}
		must(tb, group.Close())
	}
	must(tb, w.Close())
	proxy = &s3test.Proxy{}
	url = storage.Join(s3test.Start(tb, proxy.Wrap), "rows.parquet")
	must(tb, storage.WriteFile(tb.Context(), url, content.Bytes()))
	return url, proxy
}

func convert(tb testing.TB, input string) (digest string) {
	m, err := ingest.Run(tb.Context(), []string{input}, tb.TempDir(), ingest.Temporary(ingest.Options{Label: "x0"}), ingest.Local(2), func(_, _ int64) {})
	must(tb, err)
	return m.Digest()
}

func downloadAndConvert(tb testing.TB, url string) (digest string) {
	content, err := storage.ReadFile(tb.Context(), url)
	must(tb, err)
	path := filepath.Join(tb.TempDir(), "rows.parquet")
	must(tb, storage.WriteScratch(tb.Context(), path, content))
	return convert(tb, path)
}

func TestAFileInABucketTakesFewRequests(t *testing.T) {
	url, proxy := inBucket(t, 200)
	digest := convert(t, url)
	if requests := proxy.Requests.Load(); requests > 20 {
		t.Errorf("1,000 column chunks took %d requests", requests)
	}
	if digest != downloadAndConvert(t, url) {
		t.Error("the shards differ from those of a local copy")
	}
}

// BenchmarkBucket compares converting a file where it is with downloading it first, at 30 ms a request.
func BenchmarkBucket(b *testing.B) {
	for _, groupRows := range []int{1000, 10_000} {
		b.Run(fmt.Sprint(20*groupRows, "-rows"), func(b *testing.B) {
			url, proxy := inBucket(b, groupRows)
			proxy.SetLatency(30 * time.Millisecond)
			var direct, whole time.Duration
			var requests int64
			for b.Loop() {
				start, before := time.Now(), proxy.Requests.Load()
				convert(b, url)
				direct, requests, start = direct+time.Since(start), proxy.Requests.Load()-before, time.Now()
				downloadAndConvert(b, url)
				whole += time.Since(start)
			}
			b.ReportMetric(float64(requests), "requests")
			b.ReportMetric(direct.Seconds()/whole.Seconds(), "ratio")
		})
	}
}
