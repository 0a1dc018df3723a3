// Package parquet reads Parquet files as tables, and writes predictions as Parquet.
//
// It alone uses Arrow v18: v17 returns no rows and no error for some valid encodings, and lacks
// LZ4_RAW. Records cross to v17 as an IPC stream, so that one converter serves both formats.
package parquet

import (
	"bytes"
	"context"
	"fmt"
	"io"

	arrow18 "github.com/apache/arrow-go/v18/arrow"
	ipc18 "github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/metadata"
	"github.com/apache/arrow-go/v18/parquet/pqarrow"
	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/ppgd/ppgd/internal/data/format/arrowtable"
	"github.com/ppgd/ppgd/internal/data/prefetch"
	"github.com/ppgd/ppgd/internal/data/table"
)

// Matches tells whether a file that starts with head is a Parquet file.
func Matches(head []byte) bool {
	// A CSV header may start with PAR1, but no control character follows it there.
	return bytes.HasPrefix(head, []byte("PAR1")) && (len(head) == 4 || head[4] < ' ' && head[4] != '\t' && head[4] != '\n' && head[4] != '\r')
}

// A File is an open Parquet file.
type File struct {
	content io.ReaderAt
	reader  *pqarrow.FileReader
	// ahead is nil unless the file is in a bucket.
	ahead  *prefetch.Reader
	fields []table.Field
	dates  []string
	// leaves has, for each of fields, the numbers of the file's leaf columns that store it.
	leaves [][]int
	spell  map[string]func([]byte) string
}

// readBudget is the memory for the read buffers of all columns together.
const readBudget = 32 << 20

// Open reads the footer of a file.
func Open(r *io.SectionReader) (f *File, err error) {
	defer arrowtable.Recover(&err)
	memory := &arrowtable.Allocator{}
	properties := parquet.NewReaderProperties(memory)
	properties.BufferedStreamEnabled = true
	raw, int96, err := openRaw(r, properties)
	if err != nil {
		return nil, err
	}
	properties.BufferSize = max(min(readBudget, r.Size())/int64(max(raw.MetaData().NumColumns(), 1)), 4096)
	// An embedded Arrow schema changes no value, and the library would trust its lengths.
	raw.MetaData().FileMetaData.KeyValueMetadata = nil
	f = &File{content: r}
	if f.reader, err = pqarrow.NewFileReader(raw, pqarrow.ArrowReadProperties{}, memory); err != nil {
		return nil, arrowtable.Damaged(err)
	}
	if err := f.readSchema(int96); err != nil {
		return nil, arrowtable.Damaged(err)
	}
	return f, nil
}

func (f *File) readSchema(int96 map[int]bool) error {
	raw := f.reader.ParquetReader()
	var rows int64
	for i := range raw.NumRowGroups() {
		rows += raw.MetaData().RowGroup(i).NumRows()
	}
	// Some writers leave the total at 0. Each row group is still checked against its own count.
	if rows != raw.NumRows() && raw.NumRows() != 0 {
		return fmt.Errorf("its footer counts %d rows, and its row groups %d", raw.NumRows(), rows)
	}
	s, err := f.reader.Schema()
	if err != nil {
		return err
	}
	var stream bytes.Buffer
	if err := ipc18.NewWriter(&stream, ipc18.WithSchema(s)).Close(); err != nil {
		return err
	}
	crossed, err := ipc.NewReader(&stream)
	if err != nil {
		return err
	}
	f.fields, f.dates, f.spell = arrowtable.Fields(crossed.Schema()), arrowtable.Dates(crossed.Schema()), map[string]func([]byte) string{}
	for i, field := range crossed.Schema().Fields() {
		f.findLeaves(field, &f.reader.Manifest.Fields[i])
	}
	for k, field := range f.fields {
		if !field.Vector && len(f.leaves[k]) == 1 && int96[f.leaves[k][0]] {
			f.dates, f.spell[field.Name] = append(f.dates, field.Name), spellInt96
		}
	}
	return nil
}

// findLeaves adds the leaves of each column that a field gives. Only a struct gives more than one.
func (f *File) findLeaves(field arrow.Field, stored *pqarrow.SchemaField) {
	members, isStruct := field.Type.(*arrow.StructType)
	if !isStruct || len(arrowtable.Fields(arrow.NewSchema([]arrow.Field{field}, nil))) == 1 {
		f.leaves = append(f.leaves, appendLeaves(nil, stored))
		return
	}
	for i, member := range members.Fields() {
		f.findLeaves(member, &stored.Children[i])
	}
}

// Dates names the columns whose type is a date or a time.
func (f *File) Dates() []string { return f.dates }

// Fields returns the columns.
func (f *File) Fields() []table.Field { return f.fields }

// Groups returns the number of row groups.
func (f *File) Groups() int { return f.reader.ParquetReader().NumRowGroups() }

// Read yields the row groups from first up to end. It decodes only the selected columns.
func (f *File) Read(first, end int, selection table.Selection, yield func(*table.Batch) error) error {
	var leaves []int
	for k, field := range f.fields {
		if _, ok := selection[field.Name]; ok {
			leaves = append(leaves, f.leaves[k]...)
		}
	}
	if len(leaves) == 0 {
		return f.count(first, end, yield)
	}
	f.announce(first, end, leaves)
	c := arrowtable.Converter{Selection: selection, Spell: f.spell}
	for i := first; i < end; i++ {
		g, err := f.openGroup(i, leaves)
		for err == nil && g.left > 0 {
			var record arrow.Record
			if record, err = g.next(); err == nil {
				err = c.Convert(record, yield)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func appendLeaves(leaves []int, field *pqarrow.SchemaField) []int {
	if len(field.Children) == 0 {
		return append(leaves, field.ColIndex)
	}
	for i := range field.Children {
		leaves = appendLeaves(leaves, &field.Children[i])
	}
	return leaves
}

// count yields row groups as rows with no columns, for a model that needs none.
func (f *File) count(first, end int, yield func(*table.Batch) error) error {
	var b table.Batch
	for i := first; i < end; i++ {
		for left := f.reader.ParquetReader().MetaData().RowGroup(i).NumRows(); left > 0; left -= b.Span {
			rows := min(left, arrowtable.BatchCells)
			b = table.Batch{Rows: int(rows), Before: b.Before + b.Span, Span: rows}
			if err := yield(&b); err != nil {
				return err
			}
		}
	}
	return nil
}

// A group reads one row group.
type group struct {
	records pqarrow.RecordReader
	// left counts the rows that the footer promises and that have not been read.
	left   int64
	stream bytes.Buffer
	out    *ipc18.Writer
	in     *ipc.Reader
}

func (f *File) openGroup(i int, leaves []int) (g *group, err error) {
	defer arrowtable.Recover(&err)
	meta := f.reader.ParquetReader().MetaData().RowGroup(i)
	if g = (&group{left: meta.NumRows()}); g.left == 0 {
		return g, nil
	}
	var values int64
	var chunks []*metadata.ColumnChunkMetaData
	for _, leaf := range leaves {
		chunk, err := meta.ColumnChunk(leaf)
		if err != nil {
			return nil, arrowtable.Damaged(err)
		}
		if _, err := compress.GetCodec(chunk.Compression()); err != nil {
			return nil, table.Problemf(0, "", "the codec %s is not supported; write the file with snappy, zstd, gzip, brotli or LZ4_RAW", chunk.Compression())
		}
		chunks, values = append(chunks, chunk), values+chunk.NumValues()
	}
	if err := verifyPages(f.content, chunks); err != nil {
		return nil, arrowtable.Damaged(fmt.Errorf("in row group %d, %w", i+1, err))
	}
	f.reader.Props.BatchSize = max(arrowtable.BatchCells/max(values/g.left, 1), 16)
	// The context only carries the library's options: the file's own reader heeds cancellation.
	if g.records, err = f.reader.GetRecordReader(context.Background(), leaves, []int{i}); err != nil {
		return nil, arrowtable.Damaged(err)
	}
	g.out = ipc18.NewWriter(&g.stream, ipc18.WithSchema(g.records.Schema()))
	return g, nil
}

func (g *group) next() (record arrow.Record, err error) {
	defer arrowtable.Recover(&err)
	if !g.records.Next() {
		if err = g.records.Err(); err == nil {
			err = fmt.Errorf("a row group ends %d rows before its footer says", g.left)
		}
		return nil, arrowtable.Damaged(err)
	}
	if record, err = g.cross(g.records.RecordBatch()); err != nil {
		return nil, arrowtable.Damaged(err)
	}
	if g.left -= record.NumRows(); g.left < 0 || g.left == 0 && g.records.Next() {
		return nil, arrowtable.Damaged(fmt.Errorf("a row group has more rows than its footer says"))
	}
	return record, nil
}

func (g *group) cross(batch arrow18.RecordBatch) (record arrow.Record, err error) {
	if err := g.out.Write(batch); err != nil {
		return nil, err
	}
	if g.in == nil {
		if g.in, err = ipc.NewReader(&g.stream); err != nil {
			return nil, err
		}
	}
	return g.in.Read()
}
