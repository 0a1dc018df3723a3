package parquet

import (
	"github.com/apache/arrow-go/v18/parquet/metadata"

	"github.com/ppgd/ppgd/internal/data/prefetch"
)

// Prefetch has Read announce the bytes that it is about to need, to the reader that lies under the file.
func (f *File) Prefetch(ahead *prefetch.Reader) { f.ahead = ahead }

// announce passes over whatever is damaged, for the reading itself to report.
func (f *File) announce(first, end int, leaves []int) {
	if f.ahead == nil {
		return
	}
	defer func() { _ = recover() }()
	groups := make([][]prefetch.Range, end-first)
	for i := range groups {
		meta := f.reader.ParquetReader().MetaData().RowGroup(first + i)
		for _, leaf := range leaves {
			if chunk, err := meta.ColumnChunk(leaf); err == nil {
				start := chunkStart(chunk)
				groups[i] = append(groups[i], prefetch.Range{Start: start, End: start + chunk.TotalCompressedSize()})
			}
		}
	}
	f.ahead.Expect(groups)
}

func chunkStart(chunk *metadata.ColumnChunkMetaData) int64 {
	if chunk.HasDictionaryPage() && chunk.DictionaryPageOffset() > 0 {
		return min(chunk.DataPageOffset(), chunk.DictionaryPageOffset())
	}
	return chunk.DataPageOffset()
}
