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

// verifyFooter returns the record batches of a file, which verifyBlock has yet to check, and tells whether
// a dictionary comes in parts.
func verifyFooter(r *io.SectionReader) (batches []arrowmeta.Block, deltas bool, err error) {
	end := r.Size() - arrowmeta.TailBytes
	tail, err := readRange(r, end, arrowmeta.TailBytes)
	if err != nil {
		return nil, false, err
	}
	size := arrowmeta.FooterBytes(tail)
	footer, err := readRange(r, end-size, size)
	if err != nil {
		return nil, false, err
	}
	dictionaries, batches := arrowmeta.Footer(footer)
	for _, block := range dictionaries {
		message, err := verifyBlock(r, block)
		if err != nil {
			return nil, false, err
		}
		deltas = deltas || message.Delta
	}
	return batches, deltas, nil
}

func verifyBlock(r *io.SectionReader, block arrowmeta.Block) (message arrowmeta.Batch, err error) {
	meta, err := readRange(r, block.Offset, block.MetaBytes)
	if err != nil {
		return message, err
	}
	message = arrowmeta.Message(meta)
	body, size := block.Offset+block.MetaBytes, message.BodyBytes
	if min(size, block.BodyBytes) < 0 || max(size, block.BodyBytes) > r.Size()-body {
		return message, errCutShort
	}
	return message, nil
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
		message, err := verifyBlock(r, arrowmeta.Block{Offset: offset, MetaBytes: prefix + meta})
		if err != nil {
			return err
		}
		offset += prefix + meta + message.BodyBytes
	}
	return nil
}
