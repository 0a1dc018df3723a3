package plaintext

import (
	"bytes"
	"io"
	"slices"

	"github.com/ppgd/ppgd/internal/data/table"
)

// maxLineBytes is the length of the longest line, or record of several lines. It holds the widest table, and
// keeps a quote that is never closed from drawing the whole file into memory.
const maxLineBytes = 64 << 20

// A Boundary finds where a record ends in text that starts with a record. It returns the index after
// the first line end at or past text[from] that ends one, or -1.
type Boundary func(text []byte, from int) int

// IsLineEnd tells whether c ends a line. CR LF is thus two line ends, with a blank line between them.
func IsLineEnd(c byte) bool { return c == '\n' || c == '\r' }

// LineEnd is the Boundary of a format with one record a line.
func LineEnd(text []byte, from int) int {
	for i := from; i < len(text); i++ {
		if IsLineEnd(text[i]) {
			return i + 1
		}
	}
	return -1
}

// Newline returns the byte to count lines by in a file that starts with sample.
func Newline(sample []byte) byte {
	if bytes.IndexByte(sample, '\n') < 0 && bytes.IndexByte(sample, '\r') >= 0 {
		return '\r'
	}
	return '\n'
}

// A Chunker cuts text into runs of whole records.
type Chunker struct {
	Text     io.Reader
	Boundary Boundary
	// Size is the length that a chunk should just exceed.
	Size int
	// Offset is where the next chunk starts. The last one ends with the first record whose line end
	// is at or past End.
	Offset, End int64

	rest []byte
	eof  bool
	// tooLong tells that the next line is known to be past the limit.
	tooLong bool
}

// Next returns the next chunk in the memory of buf, or io.EOF. A chunk always ends with a line end.
func (c *Chunker) Next(buf []byte) ([]byte, error) {
	if c.Offset > c.End {
		return nil, io.EOF
	}
	if c.tooLong {
		return nil, longLine()
	}
	buf = append(buf[:0], c.rest...)
	target := int(min(int64(c.Size), c.End-c.Offset))
	for slack := 1 << 12; ; slack = min(4*slack, maxLineBytes) {
		var err error
		if buf, err = c.fill(buf, target+slack); err != nil {
			return nil, err
		}
		if cut := c.Boundary(buf, target); cut >= 0 {
			c.rest = append(c.rest[:0], buf[cut:]...)
			c.Offset += int64(cut)
			return buf[:cut], nil
		}
		if c.eof {
			return c.last(buf)
		}
		if slack == maxLineBytes {
			return c.beforeLongLine(buf)
		}
	}
}

func (c *Chunker) last(buf []byte) ([]byte, error) {
	c.rest = nil
	c.Offset += int64(len(buf))
	if len(buf) == 0 {
		return nil, io.EOF
	}
	if !IsLineEnd(buf[len(buf)-1]) {
		buf = append(buf, '\n')
	}
	return buf, nil
}

// beforeLongLine gives out the records ahead of a line that is too long, so that its number is known.
func (c *Chunker) beforeLongLine(buf []byte) ([]byte, error) {
	cut := 0
	for n := c.Boundary(buf, 0); n > 0; n = c.Boundary(buf[cut:], 0) {
		cut += n
	}
	if cut == 0 {
		return nil, longLine()
	}
	c.tooLong = true
	return buf[:cut], nil
}

// longLine is the problem with the next line having more than maxLineBytes.
func longLine() *table.Problem {
	return table.Problemf(1, "", "the line is longer than the limit of %d MiB; look for a quote that is never closed, or for missing line ends", maxLineBytes>>20)
}

// SkipLine passes the first line end, which is a guess at where a record starts.
func (c *Chunker) SkipLine() error {
	first := Chunker{Text: c.Text, Boundary: LineEnd, Offset: c.Offset, End: c.Offset}
	if _, err := first.Next(nil); err != nil && err != io.EOF { //nolint:errorlint // Next returns io.EOF itself.
		return err
	}
	c.Offset, c.rest, c.eof = first.Offset, first.rest, first.eof
	return nil
}

// fill reads until buf has n bytes or the text ends.
func (c *Chunker) fill(buf []byte, n int) ([]byte, error) {
	buf = slices.Grow(buf, max(n+1-len(buf), 0))
	for len(buf) < n && !c.eof {
		read, err := c.Text.Read(buf[len(buf):n])
		buf = buf[:len(buf)+read]
		if c.eof = err == io.EOF; err != nil && !c.eof {
			return nil, err
		}
	}
	return buf, nil
}

// Sample returns the first lines of a text, with a line end last, and whether they are all of it. Past
// the first skip, they are enough to tell the format by.
func Sample(text io.Reader, skip int) (sample []byte, whole bool, err error) {
	// Forty lines reach past any titles. Of a very wide table, a header and two rows must do.
	const lines, fewLines, manyBytes = 40, 3, 4 << 20
	c := Chunker{Text: text}
	for size := 1 << 16; ; size *= 4 {
		if sample, err = c.fill(sample, size); err != nil {
			return nil, false, err
		}
		if c.eof || bytes.IndexByte(sample[:SniffBytes], 0) >= 0 {
			return append(sample, '\n'), c.eof, nil
		}
		count := bytes.Count(sample, []byte{Newline(sample)}) - skip
		if count < lines && (count < fewLines || size < manyBytes) && size < maxLineBytes {
			continue
		}
		end := bytes.LastIndexAny(sample, "\r\n")
		if end < 0 {
			return nil, false, longLine()
		}
		return sample[:end+1], false, nil
	}
}

// SniffBytes is how much of a file's start shows its compression, its encoding, and whether it is text.
const SniffBytes = 4096
