package arrowtable

import (
	"errors"
	"io"

	"github.com/ppgd/ppgd/internal/data/arrowmeta"
)

// The functions here check a file's metadata before the Arrow library trusts it. They may panic.

var errCutShort = errors.New("it is cut short")

func readRange(r *io.SectionReader, offset, size int64) ([]byte, error) {
	if offset < 0 || size < 0 || size > r.Size()-offset {
		return nil, errCutShort
	}
	data := make([]byte, size)
	_, err := io.ReadFull(io.NewSectionReader(r, offset, size), data)
	return data, err
}

// verifyFooter returns the record batches of a file, which verifyBlock has yet to check.
func verifyFooter(r *io.SectionReader) ([]arrowmeta.Block, error) {
	end := r.Size() - arrowmeta.TailBytes
	tail, err := readRange(r, end, arrowmeta.TailBytes)
	if err != nil {
		return nil, err
	}
	size := arrowmeta.FooterBytes(tail)
	footer, err := readRange(r, end-size, size)
	if err != nil {
		return nil, err
	}
	dictionaries, batches := arrowmeta.Footer(footer)
	for _, block := range dictionaries {
		if _, err := verifyBlock(r, block); err != nil {
			return nil, err
		}
	}
	return batches, nil
}

// verifyBlock returns the offset after a message.
func verifyBlock(r *io.SectionReader, block arrowmeta.Block) (int64, error) {
	meta, err := readRange(r, block.Offset, block.MetaBytes)
	if err != nil {
		return 0, err
	}
	body, size := block.Offset+block.MetaBytes, arrowmeta.Message(meta).BodyBytes
	if min(size, block.BodyBytes) < 0 || max(size, block.BodyBytes) > r.Size()-body {
		return 0, errCutShort
	}
	return body + size, nil
}

// verifyStream also refuses data after the end of a stream, where the library would stop in silence.
func verifyStream(r *io.SectionReader) error {
	for offset := int64(0); offset < r.Size(); {
		start, err := readRange(r, offset, min(8, r.Size()-offset))
		if err != nil {
			return err
		}
		prefix, meta := arrowmeta.Prefix(start)
		if meta == 0 {
			if offset+prefix < r.Size() {
				return errors.New("it goes on after the end of its stream")
			}
			return nil
		}
		if offset, err = verifyBlock(r, arrowmeta.Block{Offset: offset, MetaBytes: prefix + meta}); err != nil {
			return err
		}
	}
	return nil
}
