package shard

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func sampleBlock() Block {
	return Block{
		Label:     []float64{1, 0, 1},
		DenseU8:   Dense[uint8]{Features: []uint32{0, 4}, Values: []uint8{1, 2, 3, 4, 5, 6}},
		SparseF32: Sparse[float32]{Features: []uint32{1, 3}, Ends: []uint32{2, 3}, Rows: []uint16{0, 2, 1}, Values: []float32{0.5, -1, 2}},
	}
}

var sampleManifest = &Manifest{Schema: schema.Indexed(1, 5), Features: 5}

func encode(tb testing.TB, b Block) (Info, []byte) {
	tb.Helper()
	var e Encoder
	must(tb, e.Add(&b))
	info, data, err := e.Finish(0)
	must(tb, err)
	return info, append(NewBuffer(info.Bytes)[:0], data...)
}

func TestBlocksPointIntoTheBuffer(t *testing.T) {
	info, file := encode(t, sampleBlock())
	blocks, err := decode(file, sampleManifest, info)
	must(t, err)
	if !reflect.DeepEqual(blocks, []Block{sampleBlock()}) {
		t.Fatalf("read %+v", blocks)
	}
	if clear(file); blocks[0].DenseU8.Values[0] != 0 {
		t.Error("the block is a copy")
	}
}

func TestDenseValuesStartOnACacheLine(t *testing.T) {
	var e Encoder
	var first int64
	for rows := 1; rows < 20; rows++ {
		must(t, e.Add(&Block{
			FirstRow: first, Label: make([]float64, rows),
			DenseU8:  Dense[uint8]{Features: []uint32{0, 4}, Values: make([]uint8, 2*rows)},
			DenseF32: Dense[float32]{Features: []uint32{1}, Values: make([]float32, rows)},
			DenseF64: Dense[float64]{Features: []uint32{2}, Values: make([]float64, rows)},
		}))
		first += int64(rows)
	}
	info, data, err := e.Finish(0)
	must(t, err)
	blocks, err := decode(append(NewBuffer(info.Bytes)[:0], data...), sampleManifest, info)
	must(t, err)
	for _, b := range blocks {
		for _, values := range [][]byte{b.DenseU8.Values, arrow.GetBytes(b.DenseF32.Values), arrow.GetBytes(b.DenseF64.Values)} {
			if past := address(values) % cacheLine; past != 0 {
				t.Errorf("values of the block at row %d start %d bytes into a line", b.FirstRow, past)
			}
		}
	}
}

func TestArrowsOwnReaderOpensAShard(t *testing.T) {
	_, file := encode(t, sampleBlock())
	r, err := ipc.NewFileReader(bytes.NewReader(file))
	must(t, err)
	record, err := r.Record(0)
	must(t, err)
	for name, want := range map[string]string{"label": "[[1 0 1]]", "weight": "[[]]", "sparse_f32_values": "[[0.5 -1 2]]", "dense_u8_features": "[[0 4]]"} {
		if got := record.Column(record.Schema().FieldIndices(name)[0]).String(); got != want {
			t.Errorf("%s is %s, want %s", name, got, want)
		}
	}
}

func TestUnsoundBlocksAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*Block){
		"row past the block":    func(b *Block) { b.SparseF32.Rows[1] = 3 },
		"rows fall":             func(b *Block) { b.SparseF32.Rows[0], b.SparseF32.Rows[1] = 60000, 0 },
		"row repeated":          func(b *Block) { b.SparseF32.Rows[1] = 0 },
		"end past the values":   func(b *Block) { b.SparseF32.Ends[1] = 4 },
		"ends fall":             func(b *Block) { b.SparseF32.Ends = []uint32{3, 2} },
		"values left over":      func(b *Block) { b.SparseF32.Ends = []uint32{1, 2} },
		"feature out of range":  func(b *Block) { b.DenseU8.Features[1] = 5 },
		"features fall":         func(b *Block) { b.DenseU8.Features = []uint32{4, 0} },
		"feature in two groups": func(b *Block) { b.DenseU8.Features[1] = 3 },
		"dense column short":    func(b *Block) { b.DenseU8.Values = b.DenseU8.Values[:5] },
		"weights unannounced":   func(b *Block) { b.Weight = b.Label },
	} {
		b := sampleBlock()
		spoil(&b)
		info, file := encode(t, b)
		if _, err := decode(file, sampleManifest, info); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

// The checksum would catch all of this, unless it was made to match.
func TestNoChangedByteYieldsAnUnsoundBlock(t *testing.T) {
	info, file := encode(t, sampleBlock())
	for at := range file {
		for _, change := range []byte{1, 0x80} {
			file[at] ^= change
			blocks, _ := decode(file, sampleManifest, info)
			for _, b := range blocks {
				if slices.ContainsFunc(b.SparseF32.Rows, func(row uint16) bool { return int(row) >= b.Rows() }) ||
					len(b.DenseU8.Values) != b.Rows()*len(b.DenseU8.Features) {
					t.Fatalf("byte %d gave %+v", at, b)
				}
			}
			file[at] ^= change
		}
	}
}

const fixture = "testdata/format1"

func TestFormat1StaysReadable(t *testing.T) {
	m, err := ReadManifest(t.Context(), fixture)
	must(t, err)
	blocks, err := Read(t.Context(), fixture, m, 1, NewBuffer(m.Shards[1].Bytes))
	must(t, err)
	want := Block{
		FirstRow: 2, Label: []float64{1, 0}, Weight: []float64{2, 1},
		DenseU8:  Dense[uint8]{Features: []uint32{0, 1}, Values: []uint8{1, 0, 0, 1}},
		DenseF32: Dense[float32]{Features: []uint32{2}, Values: []float32{2.5, -1}},
	}
	if !reflect.DeepEqual(blocks, []Block{want}) {
		t.Errorf("read %+v", blocks)
	}
	if m.Schema.FeatureName(1) != "colour=red" || m.Labels.Classes[1].Name != "yes" || m.Weight != 5 || m.Stats.Mean[2] != 1.4 {
		t.Errorf("read %+v", m)
	}
}

func TestDamageIsNamed(t *testing.T) {
	original, err := ReadManifest(t.Context(), fixture)
	must(t, err)
	replace := func(old, text string) func([]byte) []byte {
		return func(data []byte) []byte { return bytes.Replace(data, []byte(old), []byte(text), 1) }
	}
	flip := func(data []byte) []byte { data[len(data)/2] ^= 1; return data }
	shard := original.Shards[0].Name
	for _, c := range []struct {
		file  string
		spoil func([]byte) []byte
		want  string
	}{
		{shard, flip, "is damaged: its checksum"},
		{shard, func(data []byte) []byte { return data[:100] }, "it has 100 bytes"},
		{shard, nil, "is missing"},
		{original.StatsFile.Name, flip, "is damaged"},
		{packed.ManifestName, replace(`"weight": 5`, `"weight": 6`), "does not match its digest"},
		{packed.ManifestName, replace(`"format": 1`, `"format": 3`), "use a newer ppgd"},
		{packed.ManifestName, func(data []byte) []byte { return data[:50] }, "is damaged"},
		{packed.ManifestName, nil, "not a shard folder"},
	} {
		dir := t.TempDir()
		must(t, os.CopyFS(dir, os.DirFS(fixture)))
		path := filepath.Join(dir, c.file)
		data, err := os.ReadFile(path)
		must(t, err)
		if must(t, os.Remove(path)); c.spoil != nil {
			must(t, os.WriteFile(path, c.spoil(data), 0o600))
		}
		m, err := ReadManifest(t.Context(), dir)
		if err == nil {
			_, err = Read(t.Context(), dir, m, 0, NewBuffer(m.Shards[0].Bytes))
		}
		if !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), c.file) {
			t.Errorf("got %v, want an input error with %q and %q", err, c.file, c.want)
		}
	}
}

func TestStatisticsOfManyBatchesAreScannedWhole(t *testing.T) {
	const features = 2*statsBatchFeatures + 5
	want := Stats{Mean: make([]float64, features), Std: make([]float64, features), Density: make([]float32, features)}
	for j := 1; j < features; j += 3 {
		want.Mean[j], want.Std[j], want.Density[j] = float64(j), 2, 0.5
	}
	info, data, err := EncodeStats(want)
	must(t, err)
	dir, m := t.TempDir(), &Manifest{Features: features, StatsFile: info}
	must(t, os.WriteFile(filepath.Join(dir, info.Name), data, 0o600))
	if must(t, readStats(t.Context(), dir, m)); !reflect.DeepEqual(m.Stats, want) {
		t.Error("read other statistics than were written")
	}
}

func TestEveryChangedByteOfTheStatisticsIsNamed(t *testing.T) {
	m, err := ReadManifest(t.Context(), fixture)
	must(t, err)
	data, err := os.ReadFile(filepath.Join(fixture, m.StatsFile.Name))
	must(t, err)
	dir := t.TempDir()
	for at := range data {
		data[at] ^= 0x81
		must(t, os.WriteFile(filepath.Join(dir, m.StatsFile.Name), data, 0o600))
		if err := readStats(t.Context(), dir, m); !fault.IsInput(err) || !strings.Contains(err.Error(), "its checksum") {
			t.Fatalf("byte %d gave %v", at, err)
		}
		data[at] ^= 0x81
	}
}

func TestManifestCannotNameFilesOutsideItsFolder(t *testing.T) {
	m, err := ReadManifest(t.Context(), fixture)
	must(t, err)
	m.Shards[0].Name = "../" + m.Shards[0].Name
	data, err := EncodeManifest(m)
	must(t, err)
	stored := sealed{Manifest: &Manifest{}}
	must(t, json.Unmarshal(data, &stored))
	if err := stored.check(); err == nil || !strings.Contains(err.Error(), "impossible") {
		t.Errorf("got %v", err)
	}
}

func TestFormat2StaysReadable(t *testing.T) {
	const dir = "testdata/format2"
	m, err := ReadManifest(t.Context(), dir)
	must(t, err)
	blocks, err := Read(t.Context(), dir, m, 0, NewBuffer(m.Shards[0].Bytes))
	must(t, err)
	if m.Format != 2 || !m.Labels.Categorical || m.Schema.FeatureName(1) != "income=(missing)" || blocks[0].Rows() != 30 {
		t.Errorf("%+v", m)
	}
}
