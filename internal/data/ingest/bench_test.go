package ingest_test

import (
	"bufio"
	"encoding/csv"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"
)

// BenchmarkConvert times whole conversions of generated text. For tables it also reports how many
// times as fast that is as only parsing the file with encoding/csv and strconv.
func BenchmarkConvert(b *testing.B) {
	const columns, size = 100, 200 << 20
	for _, c := range []struct {
		name  string
		value func(line []byte, r *rand.Rand, j int) []byte
	}{
		{"csv/6-decimals", func(line []byte, r *rand.Rand, _ int) []byte {
			return strconv.AppendFloat(append(line, ','), r.NormFloat64(), 'f', 6, 64)
		}},
		{"csv/17-digits", func(line []byte, r *rand.Rand, _ int) []byte {
			return strconv.AppendFloat(append(line, ','), r.NormFloat64(), 'g', -1, 64)
		}},
		{"csv/bytes", func(line []byte, r *rand.Rand, _ int) []byte {
			return strconv.AppendInt(append(line, ','), r.Int64N(256), 10)
		}},
		{"libsvm", func(line []byte, r *rand.Rand, j int) []byte {
			line = strconv.AppendInt(append(line, ' '), int64(1+500*j+r.IntN(500)), 10)
			return strconv.AppendFloat(append(line, ':'), r.Float64(), 'f', 4, 64)
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "data")
			f, err := os.Create(path)
			must(b, err)
			defer f.Close()
			out, r := bufio.NewWriter(f), rand.New(rand.NewPCG(1, 1))
			var line []byte
			written := 0
			for ; written < size; written += len(line) {
				line = append(line[:0], byte('0'+r.IntN(2)))
				for j := range columns {
					line = c.value(line, r, j)
				}
				line = append(line, '\n')
				_, _ = out.Write(line)
			}
			must(b, out.Flush())
			b.SetBytes(int64(written))
			for b.Loop() {
				_, dir := convert(b, options{}, path)
				must(b, os.RemoveAll(dir))
			}
			if c.name != "libsvm" {
				ours := b.Elapsed() / time.Duration(b.N)
				b.ReportMetric(plainParse(b, io.NewSectionReader(f, 0, int64(written))).Seconds()/ours.Seconds(), "x-encoding/csv")
			}
		})
	}
}

func plainParse(b *testing.B, text io.Reader) time.Duration {
	start, r := time.Now(), csv.NewReader(text)
	r.ReuseRecord = true
	for {
		record, err := r.Read()
		if err == io.EOF {
			return time.Since(start)
		}
		must(b, err)
		for _, field := range record {
			if _, err := strconv.ParseFloat(field, 64); err != nil {
				b.Fatal(err)
			}
		}
	}
}
