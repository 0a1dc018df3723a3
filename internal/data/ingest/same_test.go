package ingest_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"sync/atomic"
	"testing"

	ipc18 "github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"
	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/arrio"
	arrowcsv "github.com/apache/arrow/go/v17/arrow/csv"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/ppgd/ppgd/internal/data/design"
	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/data/profile"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/testing/s3test"
	"github.com/ppgd/ppgd/shard"
)

const mixedHeader = "count,real,gappy,city,flag,w,y\n"

var (
	mixedOptions = ingest.Temporary(options{Weight: "w"})
	mixedSchema  = arrow.NewSchema([]arrow.Field{
		{Name: "count", Type: arrow.PrimitiveTypes.Int32}, {Name: "real", Type: arrow.PrimitiveTypes.Float64},
		{Name: "gappy", Type: arrow.PrimitiveTypes.Float64, Nullable: true}, {Name: "city", Type: arrow.BinaryTypes.String, Nullable: true},
		{Name: "flag", Type: arrow.FixedWidthTypes.Boolean}, {Name: "w", Type: arrow.PrimitiveTypes.Float64},
		{Name: "y", Type: arrow.BinaryTypes.String, Nullable: true},
	}, nil)
)

// mixedRows has line ends within quotes in most rows, so that splits start at wrong guesses.
func mixedRows(n int) []string {
	r := rand.New(rand.NewPCG(5, 5))
	cities := []string{"Oslo", "", "\"far, far\n1,2,3,x,true,1,no\n\"\"away\"\"\"", "\"" + strings.Repeat("long\n", 30) + "name\""}
	rows := make([]string, n)
	for i := range rows {
		gappy := ""
		if r.IntN(10) > 0 {
			gappy = fmt.Sprint(1e6 + r.Float64())
		}
		label := []string{"yes", "no", "yes", "no", ""}[r.IntN(5)]
		rows[i] = fmt.Sprintf("%d,%v,%s,%s,%v,%v,%s\n", r.IntN(300)*(i%2), r.NormFloat64(), gappy, cities[r.IntN(4)], i%3 == 0, r.Float64(), label)
	}
	return rows
}

func recordsOf(t *testing.T, text string, rows int) []arrow.Record {
	t.Helper()
	r := arrowcsv.NewReader(strings.NewReader(text), mixedSchema, arrowcsv.WithHeader(true), arrowcsv.WithChunk(rows), arrowcsv.WithNullReader(true, ""))
	var records []arrow.Record
	for r.Next() {
		r.Record().Retain()
		records = append(records, r.Record())
	}
	must(t, r.Err())
	return records
}

func writeAll(t *testing.T, w interface {
	arrio.Writer
	io.Closer
}, records []arrow.Record) {
	t.Helper()
	for _, record := range records {
		must(t, w.Write(record))
	}
	must(t, w.Close())
}

// asParquet writes a row group a record. Only v18's writer can share a program with v18's reader.
func asParquet(t *testing.T, records ...arrow.Record) string {
	t.Helper()
	r, err := ipc18.NewReader(strings.NewReader(asArrowStream(t, records...)))
	must(t, err)
	var out bytes.Buffer
	w, err := pqarrow.NewFileWriter(r.Schema(), &out, nil, pqarrow.NewArrowWriterProperties(pqarrow.WithStoreSchema()))
	must(t, err)
	for r.Next() {
		must(t, w.Write(r.RecordBatch()))
	}
	must(t, errors.Join(r.Err(), w.Close()))
	return out.String()
}

func asArrowStream(t *testing.T, records ...arrow.Record) string {
	t.Helper()
	var out bytes.Buffer
	writeAll(t, ipc.NewWriter(&out, ipc.WithSchema(records[0].Schema())), records)
	return out.String()
}

func featherFile(t *testing.T, records []arrow.Record) string {
	t.Helper()
	f, err := os.Create(filepath.Join(t.TempDir(), "data"))
	must(t, err)
	defer f.Close()
	w, err := ipc.NewFileWriter(f, ipc.WithSchema(mixedSchema), ipc.WithLZ4())
	must(t, err)
	writeAll(t, w, records)
	return f.Name()
}

// twice is an Executor that has each task done twice, as one does that loses a worker.
type twice struct{ calls atomic.Int32 }

func (e *twice) Do(ctx context.Context, task []byte) ([]byte, error) {
	e.calls.Add(1)
	if _, err := ingest.Do(ctx, task); err != nil {
		return nil, err
	}
	return ingest.Do(ctx, task)
}

func TestOneTableGivesTheSameShardsHoweverItIsStored(t *testing.T) {
	rows := mixedRows(30_000)
	text := mixedHeader + strings.Join(rows, "")
	path, records := file(t, text), recordsOf(t, text, 7001)
	want, dir := convert(t, mixedOptions, path)
	if len(text) < 3<<20 || len(want.Shards) < 8 {
		t.Fatalf("%d bytes in %d shards are too few to be split", len(text), len(want.Shards))
	}
	parts := tree(t,
		"part-2.csv", mixedHeader+strings.Join(rows[:1], ""), "part-3.csv", mixedHeader, "part-4.csv", "", "_SUCCESS", "", ".part-2.csv.crc", "x",
		"part-9.csv.gz", gzipped(t, mixedHeader+strings.Join(rows[1:7001], "")), "part-10.parquet", asParquet(t, records[1:]...))
	for name, input := range map[string]string{
		"gzip":         file(t, gzipped(t, text)),
		"Parquet":      file(t, asParquet(t, records...)),
		"Feather":      featherFile(t, records),
		"Arrow stream": file(t, gzipped(t, asArrowStream(t, records...))),
		"mixed folder": parts,
		"glob":         filepath.Join(parts, "part-*"),
	} {
		if got, _ := convert(t, mixedOptions, input); got.Digest() != want.Digest() {
			t.Errorf("%s gives other shards", name)
		}
	}

	t.Run("other processes, through a bucket", func(t *testing.T) {
		bucket, executor := s3test.Start(t, nil), &twice{}
		must(t, storage.WriteFile(t.Context(), storage.Join(bucket, "in/a.csv"), []byte(mixedHeader+strings.Join(rows[:28_004], ""))))
		must(t, storage.WriteFile(t.Context(), storage.Join(bucket, "in/b.parquet"), []byte(asParquet(t, records[4]))))
		out := storage.Join(bucket, "out")
		var done, total int64
		_, err := ingest.Run(t.Context(), []string{storage.Join(bucket, "in/?.*")}, out, mixedOptions, executor, func(d, n int64) { done, total = d, n })
		must(t, err)
		got, err := shard.ReadManifest(t.Context(), out)
		must(t, err)
		files, err := storage.List(t.Context(), out)
		must(t, err)
		if got.Digest() != want.Digest() || len(files) != len(want.Shards)+2 || executor.calls.Load() < 10 || done != total || total == 0 {
			t.Errorf("digest %s, want %s; %d files; %d tasks; progress %d of %d", got.Digest(), want.Digest(), len(files), executor.calls.Load(), done, total)
		}
	})

	t.Run("records in memory", func(t *testing.T) {
		m, blocks, err := design.FromRecords(t.Context(), records, design.Choices{Rules: profile.Rules{Weight: mixedOptions.Weight}})
		must(t, err)
		var onDisk []shard.Block
		for i, info := range want.Shards {
			read, err := shard.Read(t.Context(), dir, want, i, shard.NewBuffer(info.Bytes))
			must(t, err)
			onDisk = append(onDisk, read...)
		}
		if !reflect.DeepEqual(blocks, onDisk) || !reflect.DeepEqual(m.Stats, want.Stats) || !reflect.DeepEqual(m.Schema.Columns, want.Schema.Columns) {
			t.Error("the records give other blocks")
		}
	})

	t.Run("errors name the line in any split", func(t *testing.T) {
		_, _, err := tryConvert(t, mixedOptions, file(t, text+"1,2\n"))
		wantRefusal(t, err, fmt.Sprintf("line %d:", strings.Count(text, "\n")+1))
	})

	t.Run("scoring encodes as training did", func(t *testing.T) {
		raw, _, rawErr := stream(t, want.Schema, options{}, ingest.Want{Label: true}, path)
		packed, _, err := stream(t, want.Schema, options{}, ingest.Want{Label: true}, dir)
		must(t, errors.Join(rawErr, err))
		if !reflect.DeepEqual(raw, packed) || int64(len(raw)) != want.Rows {
			t.Errorf("%d rows from the file differ from the %d in its shards", len(raw), len(packed))
		}
	})
}

func TestLIBSVMAndCSVGiveTheSameBlocks(t *testing.T) {
	value := func(i, j int) float64 { return float64((i*j+i/7)%(3*j*j)/(3*j*j-2)) * []float64{1, 0.5, 0.1}[j%3] }
	var sparse, dense strings.Builder
	for i := range 5000 {
		fmt.Fprint(&sparse, i%2)
		for j := 1; j <= 12; j++ {
			if fmt.Fprint(&dense, value(i, j), ","); value(i, j) != 0 {
				fmt.Fprintf(&sparse, " %d:%v", j, value(i, j))
			}
		}
		fmt.Fprintln(&sparse)
		fmt.Fprintln(&dense, i%2)
	}
	a, _ := convert(t, options{}, file(t, sparse.String()))
	b, _ := convert(t, options{}, file(t, dense.String()))
	if !reflect.DeepEqual(a.Shards, b.Shards) || a.StatsFile != b.StatsFile {
		t.Errorf("shards %v and %v", a.Shards, b.Shards)
	}
}
