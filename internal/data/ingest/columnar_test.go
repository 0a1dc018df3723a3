package ingest_test

import (
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/ppgd/ppgd/internal/fault"
)

var sparkVector = arrow.StructOf(
	arrow.Field{Name: "type", Type: arrow.PrimitiveTypes.Int8},
	arrow.Field{Name: "size", Type: arrow.PrimitiveTypes.Int32, Nullable: true},
	arrow.Field{Name: "indices", Type: arrow.ListOf(arrow.PrimitiveTypes.Int32), Nullable: true},
	arrow.Field{Name: "values", Type: arrow.ListOf(arrow.PrimitiveTypes.Float64), Nullable: true},
)

// labeled returns a record of a column x, given as JSON, and labels that are all 1.
func labeled(t *testing.T, kind arrow.DataType, values string) arrow.Record {
	t.Helper()
	x, _, err := array.FromJSON(memory.DefaultAllocator, kind, strings.NewReader(values), array.WithUseNumber())
	must(t, err)
	y, _, err := array.FromJSON(memory.DefaultAllocator, arrow.PrimitiveTypes.Int8, strings.NewReader("[1"+strings.Repeat(",1", x.Len()-1)+"]"))
	must(t, err)
	s := arrow.NewSchema([]arrow.Field{{Name: "x", Type: kind, Nullable: true}, {Name: "y", Type: y.DataType()}}, nil)
	return array.NewRecord(s, []arrow.Array{x, y}, int64(x.Len()))
}

func TestColumnarTypes(t *testing.T) {
	primitive := arrow.PrimitiveTypes
	for _, c := range []struct {
		kind   arrow.DataType
		values string
		want   []string
	}{
		{primitive.Uint32, `[4000000000, null]`, []string{"1 x:4000000000", "1 x:4000000000"}},
		{primitive.Int16, `[-3, 0]`, []string{"1 x:-3", "1"}},
		{arrow.FixedWidthTypes.Boolean, `[true, false, null]`, []string{"1 x:1", "1", "1 x:0.5"}},
		{&arrow.Decimal128Type{Precision: 20, Scale: 3}, `["0.300", "-12345678.901"]`, []string{"1 x:0.3", "1 x:-12345678.901"}},
		{arrow.BinaryTypes.String, `[" a", "NA", null]`, []string{"1 x=a:1", "1 x=(missing):1", "1 x=(missing):1"}},
		{arrow.BinaryTypes.String, `["1.5", "2"]`, []string{"1 x:1.5", "1 x:2"}},
		{&arrow.DictionaryType{IndexType: primitive.Int32, ValueType: arrow.BinaryTypes.String}, `["b", null, "a"]`, []string{"1 x=b:1", "1 x=(missing):1", "1 x=a:1"}},
		{arrow.ListOf(primitive.Float32), `[[1, 0, 2.5], null, [null, 4]]`, []string{"1 x[0]:1 x[2]:2.5", "1", "1 x[1]:4"}},
		{arrow.FixedSizeListOf(2, primitive.Int64), `[[1, 2], [3, 4]]`, []string{"1 x[0]:1 x[1]:2", "1 x[0]:3 x[1]:4"}},
		{arrow.StructOf(arrow.Field{Name: "a", Type: primitive.Int8, Nullable: true}), `[{"a": 2}, null, {"a": 4}]`, []string{"1 x.a:2", "1 x.a:3", "1 x.a:4"}},
		{sparkVector, `[{"type": 0, "size": 9, "indices": [7, 2], "values": [1.5, 3]}, {"type": 1, "values": [0, 4]}, {"type": 0, "size": 9, "indices": [], "values": []}]`,
			[]string{"1 x[2]:3 x[7]:1.5", "1 x[1]:4", "1"}},
	} {
		record := labeled(t, c.kind, c.values)
		for _, content := range []string{asParquet(t, record), asArrowStream(t, record)} {
			rows, _ := stored(t, options{}, file(t, content))
			wantRows(t, rows, c.want...)
		}
	}
}

func TestLongIdentifiersStayApartAsCategories(t *testing.T) {
	record := labeled(t, arrow.PrimitiveTypes.Int64, `["9007199254740992", "9007199254740993"]`)
	rows, _ := stored(t, options{Categorical: []string{"x"}}, file(t, asParquet(t, record)))
	wantRows(t, rows, "1 x=9007199254740992:1", "1 x=9007199254740993:1")
}

func TestColumnarRefusals(t *testing.T) {
	for _, c := range []struct {
		kind         arrow.DataType
		values, want string
	}{
		{arrow.ListOf(arrow.BinaryTypes.String), `[["a"]]`, "utf8, nullable> is not supported; leave the column out with --drop x"},
		{arrow.MapOf(arrow.BinaryTypes.String, arrow.PrimitiveTypes.Int8), `[[{"key": "a", "value": 1}]]`, "the type map<"},
		{arrow.BinaryTypes.Binary, `["YQ==", "/w=="]`, `row 2, column "x": the type binary`},
		{arrow.PrimitiveTypes.Float64, `[1, "+Inf"]`, `row 2, column "x": "+Inf" is infinite`},
		{sparkVector, `[{"type": 0, "size": 2, "indices": [2], "values": [1]}]`, "size 2 and the index 2"},
		{sparkVector, `[{"type": 0, "size": 2000000000, "indices": [], "values": []}]`, "the limit is"},
	} {
		path := file(t, asParquet(t, labeled(t, c.kind, c.values)))
		_, _, err := tryConvert(t, options{}, path)
		wantRefusal(t, err, c.want)
		convert(t, options{Drop: []string{"x"}}, path)
	}
}

func TestDamagedColumnarFilesNeverCrash(t *testing.T) {
	records := recordsOf(t, mixedHeader+strings.Join(mixedRows(20), ""), 10)
	r := rand.New(rand.NewPCG(1, 1))
	feather, err := os.ReadFile(featherFile(t, records))
	must(t, err)
	for _, content := range []string{asParquet(t, records...), asArrowStream(t, records...), string(feather)} {
		for range 100 {
			damaged := []byte(content)
			damaged[r.IntN(len(damaged))] ^= 1 << r.IntN(8)
			if _, _, err := tryConvert(t, options{}, file(t, string(damaged))); err != nil && !fault.IsInput(err) {
				t.Errorf("not an input error: %v", err)
			}
		}
	}
}
