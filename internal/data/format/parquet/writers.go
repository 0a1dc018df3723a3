package parquet

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"time"

	"github.com/apache/arrow-go/v18/parquet"
	"github.com/apache/arrow-go/v18/parquet/compress"
	"github.com/apache/arrow-go/v18/parquet/file"
	"github.com/apache/arrow-go/v18/parquet/metadata"
	"github.com/apache/thrift/lib/go/thrift"

	"github.com/ppgd/ppgd/internal/data/format/arrowtable"
)

// This file makes up for what other programs write, and the library refuses.

// The Java writer stores no bytes at all for the values of a page of nulls, which no codec takes as its own.
func init() {
	for _, name := range []compress.Compression{compress.Codecs.Snappy, compress.Codecs.Gzip, compress.Codecs.Brotli, compress.Codecs.Zstd} {
		if codec, _ := compress.GetCodec(name); codec != nil {
			if whole, ok := codec.(streamingCodec); ok {
				compress.RegisterCodec(name, acceptsEmpty{whole})
			}
		}
	}
}

type streamingCodec interface {
	compress.Codec
	compress.StreamingCodec
}

type acceptsEmpty struct{ streamingCodec }

func (c acceptsEmpty) DecodeWithError(dst, src []byte) ([]byte, error) {
	if len(src) == 0 {
		// The library goes on to check that the page was meant to be empty.
		return dst[:0], nil
	}
	return compress.Decode(c.streamingCodec, dst, src)
}

const int96Bytes = 12

// openRaw reads a file's footer, and mends it where the library needs that. It also returns the numbers of the
// leaf columns of type INT96, which then read as binary.
func openRaw(r *io.SectionReader, properties *parquet.ReaderProperties) (raw *file.Reader, int96 map[int]bool, err error) {
	open := func(options ...file.ReadOption) (_ *file.Reader, err error) {
		defer arrowtable.Recover(&err)
		raw, err := file.NewParquetReader(r, append(options, file.WithReadProps(properties))...)
		if err != nil {
			return nil, arrowtable.Damaged(err)
		}
		return raw, nil
	}
	if raw, err = open(); err == nil && !hasInt96(raw) {
		return raw, nil, nil
	}
	mended, int96, mendErr := mendFooter(r)
	if mendErr != nil {
		return raw, nil, err
	}
	raw, err = open(file.WithMetadata(mended))
	return raw, int96, err
}

func hasInt96(raw *file.Reader) bool {
	s := raw.MetaData().Schema
	for i := range s.NumColumns() {
		if s.Column(i).PhysicalType() == parquet.Types.Int96 {
			return true
		}
	}
	return false
}

// mendFooter drops each logical type that is newer than the library, which leaves the physical one, as the
// format asks. It also calls INT96 binary: Spark's timestamps have that type, and the library refuses those past
// the year 2262, such as the usual 9999-12-31.
func mendFooter(r *io.SectionReader) (_ *metadata.FileMetaData, int96 map[int]bool, err error) {
	defer arrowtable.Recover(&err)
	// A file ends in the footer, its length and "PAR1".
	var tail [8]byte
	end := r.Size() - int64(len(tail))
	if _, err := r.ReadAt(tail[:], end); err != nil {
		return nil, nil, err
	}
	size := int64(binary.LittleEndian.Uint32(tail[:]))
	if string(tail[4:]) != "PAR1" || size > end {
		return nil, nil, errors.New("no footer")
	}
	stored := make([]byte, size)
	if _, err := r.ReadAt(stored, end-size); err != nil {
		return nil, nil, err
	}
	buffer := &thrift.TMemoryBuffer{Buffer: bytes.NewBuffer(stored)}
	protocol := thrift.NewTCompactProtocolConf(buffer, nil)
	footer := newLike(metadata.FileMetaData{}.FileMetaData)
	// Nothing here waits, so the context has no use.
	if err := footer.Read(context.Background(), protocol); err != nil {
		return nil, nil, err
	}
	int96, leaf := map[int]bool{}, 0
	for _, element := range footer.Schema {
		if element.LogicalType != nil && element.LogicalType.CountSetFieldsLogicalType() == 0 {
			element.LogicalType = nil
		}
		if element.Type == nil {
			continue
		}
		if parquet.Type(*element.Type) == parquet.Types.Int96 {
			int96[leaf], element.TypeLength = true, new(int32(int96Bytes))
			setType(element.Type, parquet.Types.FixedLenByteArray)
			for _, group := range footer.RowGroups {
				setType(&group.Columns[leaf].MetaData.Type, parquet.Types.FixedLenByteArray)
			}
		}
		leaf++
	}
	footer.ColumnOrders = nil
	buffer.Reset()
	if err := footer.Write(context.Background(), protocol); err != nil {
		return nil, nil, err
	}
	mended, err := metadata.NewFileMetaData(buffer.Bytes(), nil)
	if err != nil {
		return nil, nil, err
	}
	mended.SetSourceFileSize(r.Size())
	return mended, int96, nil
}

// The library exports the footer's fields, but not their types. These two do without the names.
func newLike[T any](*T) *T                      { return new(T) }
func setType[T ~int64](t *T, kind parquet.Type) { *t = T(kind) }

// spellInt96 reads the nanoseconds within a day, and then the Julian day.
func spellInt96(value []byte) string {
	const epochDay, dayMicroseconds = 2_440_588, 86_400_000_000
	nanoseconds, day := int64(binary.LittleEndian.Uint64(value)), int64(int32(binary.LittleEndian.Uint32(value[8:])))
	// Spark lets its count of microseconds wrap around as it writes, and so must its reader.
	at := time.UnixMicro((day-epochDay)*dayMicroseconds + nanoseconds/1000).Add(time.Duration(nanoseconds % 1000))
	return at.UTC().Format(arrowtable.TimestampLayout)
}
