package ingest_test

import (
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/testing/sharedtest"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/shard"
)

func TestRealDataSets(t *testing.T) {
	for _, c := range []struct {
		path, label       string
		rows              int64
		features, classes int
	}{
		{"libsvm/a9a.gz", "", 32_561, 123, 2},
		{"libsvm/w8a.gz", "", 49_749, 300, 2},
		{"libsvm/dna.scale", "", 2000, 180, 3},
		{"libsvm/dna.scale.t", "", 1186, 180, 3},
		{"libsvm/leukemia_allaml.gz", "", 72, 7129, 2},
		{"csv/adult-train.csv", "", 32_561, 108, 2},
		{"csv/bank.csv", "y", 4521, 51, 2},
		{"csv/bike-hour.csv", "cnt", 17_379, 15, 0},
		{"csv/spambase.data", "spam", 4601, 57, 2},
		{"csv/titanic.csv", "Survived", 891, 13, 2},
		{"csv/winequality-red.csv", "quality", 1599, 11, 6},
		{"csv/wisc_bc_data.csv", "diagnosis", 569, 31, 2},
		{"columnar/titanic.feather", "Survived", 891, 13, 2},
		{"columnar/titanic-b.parquet", "survived", 891, 34, 2},
		{"columnar/flights-200k.arrow", "delay", 200_000, 2, 0},
		{"columnar/spark-sf-airbnb-clean.parquet", "price", 7146, 106, 0},
		{"columnar/spark-vector-binary", "", 5, 3, 2},
	} {
		m, _ := convert(t, options{Label: c.label}, sharedtest.Path(t, "data/"+c.path))
		if len(m.Warnings) > 0 {
			t.Errorf("%s has the warnings %q", c.path, m.Warnings)
		}
		if m.Rows != c.rows || m.Features != c.features || c.classes > 0 && len(m.Labels.Classes) != c.classes {
			t.Errorf("%s has %d rows, %d features and %d classes", c.path, m.Rows, m.Features, len(m.Labels.Classes))
		}
	}
}

func TestRealTablesInTwoFormats(t *testing.T) {
	const suite = "columnar/parquet-testing/"
	for _, c := range [][3]string{
		{"species", "csv/penguins.csv", "columnar/penguins.parquet"},
		{"int_value", suite + "delta_binary_packed_expect.csv", suite + "delta_binary_packed.parquet"},
	} {
		a, _ := convert(t, options{Label: c[0]}, sharedtest.Path(t, "data/"+c[1]))
		b, _ := convert(t, options{Label: c[0]}, sharedtest.Path(t, "data/"+c[2]))
		if a.Digest() != b.Digest() {
			t.Errorf("%s and %s give different shards", c[1], c[2])
		}
	}
}

func parquetTesting(t *testing.T, name string) string {
	t.Helper()
	return sharedtest.Path(t, "data/columnar/parquet-testing/"+name+".parquet")
}

func TestParquetEncodings(t *testing.T) {
	rows, _ := stored(t, options{Label: "id"}, parquetTesting(t, "alltypes_plain.snappy"))
	wantRows(t, rows, "6 bool_col:1", fmt.Sprintf("7 bigint_col:10 double_col:10.1 float_col:%v int_col:1 smallint_col:1 string_col:1 tinyint_col:1", float64(float32(1.1))))

	rows, m := stored(t, options{Label: "id"}, parquetTesting(t, "alltypes_tiny_pages"))
	for _, row := range rows {
		var id int
		if _, err := fmt.Sscan(row, &id); err != nil || id%10 > 0 && !strings.Contains(row, fmt.Sprintf(" bigint_col:%d ", id%10*10)) {
			t.Fatalf("row %q", row)
		}
	}
	if m.Rows != 7300 || m.Labels.Min != 0 || m.Labels.Max != 7299 {
		t.Errorf("%d rows, with ids %+v", m.Rows, m.Labels)
	}

	rows, _ = stored(t, options{Label: "b"}, parquetTesting(t, "datapage_v2.snappy"))
	wantRows(t, rows, "1 a=abc:1 c:2 d:1 e[0]:1 e[1]:2 e[2]:3", "2 a=abc:1 c:3 d:1", "3 a=abc:1 c:4 d:1", "4 a=(missing):1 c:5 e[0]:1 e[1]:2 e[2]:3", "5 a=abc:1 c:2 d:1 e[0]:1 e[1]:2")
	rows, _ = stored(t, options{}, parquetTesting(t, "float16_nonzeros_and_nans"))
	wantRows(t, rows, "1", "-2", "0", "-1", "0", "2")
	rows, _ = stored(t, options{}, parquetTesting(t, "lz4_raw_compressed"))
	wantRows(t, rows, "42 c0:1593604800 c1=abc:1", "7.7 c0:1593604800 c1=def:1", "42.125 c0:1593604801 c1=abc:1", "7.7 c0:1593604801 c1=def:1")

	if m, _ = convert(t, options{}, parquetTesting(t, "int32_with_null_pages")); m.Rows != 725 || m.Labels.Min != -2136906554 || m.Labels.Max != 2145722375 {
		t.Errorf("%d rows, with labels %+v", m.Rows, m.Labels)
	}
	if rows, _ = stored(t, options{}, parquetTesting(t, "byte_stream_split.zstd")); len(rows) != 300 || !strings.Contains(rows[0], " f32:1.76405") {
		t.Errorf("%d rows, from %q", len(rows), rows[0])
	}
}

// The file holds each column twice, plain and split.
func TestParquetByteStreamSplit(t *testing.T) {
	path := parquetTesting(t, "byte_stream_split_extended.gzip")
	for _, kind := range []string{"float16", "float", "double", "int32", "int64", "flba5", "decimal"} {
		var labels [2][]string
		for i, encoding := range []string{"_plain", "_byte_stream_split"} {
			rows, _ := stored(t, options{Label: kind + encoding}, path)
			for _, row := range rows {
				labels[i] = append(labels[i], strings.Fields(row)[0])
			}
		}
		if len(labels[0]) != 200 || !reflect.DeepEqual(labels[0], labels[1]) {
			t.Errorf("%s: %q and %q", kind, labels[0], labels[1])
		}
	}
}

func TestParquetOfOtherWriters(t *testing.T) {
	ids := func(name, column string) []string {
		rows, _, err := stream(t, &schema.Schema{}, options{}, ingest.Want{ID: column}, parquetTesting(t, name))
		must(t, err)
		return rows
	}
	wantRows(t, ids("int96_from_spark", "a"),
		"2024-01-01 20:34:56.123456", "2024-01-01 01:00:00", "9999-12-31 03:00:00", "2024-12-30 23:00:00", "", "290000-12-30 23:00:00")
	wantRows(t, ids("datapage_v2_empty_datapage.snappy", "value"), "")
	wantRows(t, ids("unknown-logical-type", "column with unknown type"), "unknown string 1", "unknown string 2", "unknown string 3")
	wantRows(t, ids("hadoop_lz4_compressed", ""), "", "", "", "")
	rows, _ := stored(t, options{Drop: []string{"phoneNumbers"}}, parquetTesting(t, "repeated_no_annotation"))
	wantRows(t, rows, "1", "2", "3", "4", "5", "6")
}

func TestCasesAsPeopleSaveThem(t *testing.T) {
	read := func(name string) *shard.Manifest {
		m, _ := convert(t, options{}, sharedtest.Path(t, "cases/"+name))
		return m
	}
	clean := read("clean.csv")
	for _, name := range []string{"row-names.tsv", "units-row.csv"} {
		if m := read(name); m.Digest() != clean.Digest() || len(m.Warnings) > 0 {
			t.Errorf("%s is not read as clean.csv is: %s, %q", name, types(m), m.Warnings)
		}
	}
	for name, want := range map[string][2]int{
		"row-counter.csv": {3, 2}, "survey-header.csv": {6, 2}, "class-named-na.csv": {2, 3}, "leading-zeros.csv": {9, 0},
		"windows-1252.csv": {5, 2}, "bare-quote.tsv": {6, 2}, "missing-matters.csv": {3, 2},
	} {
		if m := read(name); m.Rows != 400 || m.Features != want[0] || want[1] > 0 && len(m.Labels.Classes) != want[1] {
			t.Errorf("%s has %d rows, %d features and %d classes", name, m.Rows, m.Features, len(m.Labels.Classes))
		}
	}
	wantNotice(t, read("outlier.csv").Warnings, `column "a"`, "--missing 1000000")
}

func TestParquetRefusals(t *testing.T) {
	for name, want := range map[string]string{"hadoop_lz4_compressed": "the codec LZ4 is not supported", "list_columns": "the type list"} {
		_, _, err := tryConvert(t, options{}, parquetTesting(t, name))
		wantRefusal(t, err, want)
	}
}

// The file is not compressed, so only a checksum can tell that a value has changed.
func TestParquetPagesMustMatchTheirChecksums(t *testing.T) {
	content, err := os.ReadFile(parquetTesting(t, "int32_with_null_pages"))
	must(t, err)
	for at, want := range map[int]string{200: "page 1 of", 3200: "page 10 of"} {
		damaged := slices.Clone(content)
		damaged[at] ^= 1
		_, _, err := tryConvert(t, options{}, file(t, string(damaged)))
		wantRefusal(t, err, "damaged", "row group 1", want, `column "int32_field" does not match its checksum`)
	}
}
