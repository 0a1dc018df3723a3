package parquet

import (
	"bufio"
	"context"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/apache/arrow-go/v18/parquet/metadata"
	"github.com/apache/thrift/lib/go/thrift"
)

// The numbers of two fields of Parquet's PageHeader.
const (
	storedBytesField = 3
	checksumField    = 4
)

// verifyBufferBytes is large because each read of a file in a bucket is a request.
const verifyBufferBytes = 1 << 20

type pageHeader struct {
	storedBytes int32
	checksum    uint32
	hasChecksum bool
}

// verifyPages compares the pages of some column chunks with their checksums, which the library ignores.
// A writer gives them to all pages or to none, so a file without them costs one read here.
func verifyPages(file io.ReaderAt, chunks []*metadata.ColumnChunkMetaData) error {
	var largest int64
	for _, chunk := range chunks {
		largest = max(largest, chunk.TotalCompressedSize())
	}
	buffer := bufio.NewReaderSize(nil, int(min(largest, verifyBufferBytes)))
	for _, chunk := range chunks {
		buffer.Reset(io.NewSectionReader(file, chunkStart(chunk), chunk.TotalCompressedSize()))
		pages := thrift.NewStreamTransportR(buffer)
		headers := thrift.NewTCompactProtocolConf(pages, nil)
		for page := 1; ; page++ {
			header, err := readPageHeader(headers)
			if err != nil {
				break // The chunk has ended, or the library is about to say what is wrong with it.
			}
			if !header.hasChecksum {
				return nil
			}
			sum := crc32.NewIEEE()
			if _, err := io.CopyN(sum, pages, int64(header.storedBytes)); err != nil || sum.Sum32() != header.checksum {
				return fmt.Errorf("page %d of column %q does not match its checksum", page, chunk.PathInSchema().String())
			}
		}
	}
	return nil
}

func readPageHeader(in *thrift.TCompactProtocol) (header pageHeader, err error) {
	// The file's own reader heeds cancellation.
	ctx := context.Background()
	_, err = in.ReadStructBegin(ctx)
	for err == nil {
		var kind thrift.TType
		var field int16
		switch _, kind, field, err = in.ReadFieldBegin(ctx); {
		case err != nil:
		case kind == thrift.STOP:
			return header, in.ReadStructEnd(ctx)
		case kind == thrift.I32 && field == storedBytesField:
			header.storedBytes, err = in.ReadI32(ctx)
		case kind == thrift.I32 && field == checksumField:
			var signed int32
			signed, err = in.ReadI32(ctx)
			header.checksum, header.hasChecksum = uint32(signed), true
		default:
			err = in.Skip(ctx, kind)
		}
	}
	return header, err
}
