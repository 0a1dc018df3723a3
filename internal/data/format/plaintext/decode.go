// Package plaintext turns a file that may be compressed, and in any encoding, into UTF-8 text cut at
// the ends of records.
package plaintext

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"github.com/ppgd/ppgd/internal/data/table"
)

// Compression names the compression of a file that starts with head, or returns "".
func Compression(head []byte) string {
	switch s := string(head[:min(len(head), 10)]); {
	case strings.HasPrefix(s, "\x1f\x8b"):
		return "gzip"
	case strings.HasPrefix(s, "\x28\xb5\x2f\xfd"), len(s) >= 4 && s[0]>>4 == 5 && s[1:4] == "\x2a\x4d\x18":
		return "zstd"
	case len(s) == 10 && s[:3] == "BZh" && (s[4:] == "1AY&SY" || s[4:] == "\x17rE8P\x90"):
		return "bzip2"
	}
	return ""
}

// Decompress undoes a compression that Compression named. Damage shows as a table.Problem.
func Decompress(r io.Reader, compression string) (io.ReadCloser, error) {
	if compression == "" {
		return io.NopCloser(r), nil
	}
	d := &decompressor{name: compression, source: watched{Reader: r}}
	buffered := bufio.NewReaderSize(&d.source, 1<<16)
	var err error
	switch compression {
	case "gzip":
		d.ReadCloser, err = gzip.NewReader(buffered)
	case "zstd":
		var z *zstd.Decoder
		if z, err = zstd.NewReader(buffered, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(1<<31)); err == nil {
			d.ReadCloser = z.IOReadCloser()
		}
	default:
		d.ReadCloser = io.NopCloser(bzip2.NewReader(buffered))
	}
	return d, d.blame(err)
}

// watched remembers a failure to read, which a retry may mend, as it would not mend damage.
type watched struct {
	io.Reader
	err error
}

func (w *watched) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	if !errors.Is(err, io.EOF) {
		w.err = err
	}
	return n, err
}

type decompressor struct {
	io.ReadCloser
	name   string
	source watched
}

func (d *decompressor) Read(p []byte) (int, error) {
	n, err := d.ReadCloser.Read(p)
	if err == io.EOF {
		return n, err
	}
	return n, d.blame(err)
}

func (d *decompressor) blame(err error) error {
	if err == nil {
		return nil
	}
	if d.source.err != nil {
		return d.source.err
	}
	return table.Problemf(0, "", "the %s data is damaged or cut short (%v); fetch or compress the file again", d.name, err)
}

// ByteOrderMark is what decoded text may start with.
const ByteOrderMark = "\ufeff"

// Encoding names the encoding of text that starts with head, or returns "" for UTF-8. What the text
// marks about itself overrides what the user stated.
func Encoding(head []byte, stated string) string {
	for _, mark := range [...]struct{ bytes, name string }{
		{ByteOrderMark, ""},
		{"\xff\xfe\x00\x00", "utf-32le"}, {"\x00\x00\xfe\xff", "utf-32be"},
		{"\xff\xfe", "utf-16le"}, {"\xfe\xff", "utf-16be"},
	} {
		if bytes.HasPrefix(head, []byte(mark.bytes)) {
			return mark.name
		}
	}
	// UTF-16 with no mark shows by the zero halves of its digits and separators.
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/8 && zeros[0] <= zeros[1]/16:
		return "utf-16le"
	case zeros[0] > len(head)/8 && zeros[1] <= zeros[0]/16:
		return "utf-16be"
	case strings.EqualFold(strings.ReplaceAll(stated, "-", ""), "utf8"):
		return ""
	}
	return stated
}

// Names that Python and Windows use, and the registries lack.
var aliases = map[string]string{
	"latin-1": "latin1", "cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "mac-roman": "macintosh",
}

// LookupEncoding returns the encoding with a name, or nil.
func LookupEncoding(name string) encoding.Encoding {
	name = strings.ToLower(name)
	if alias, ok := aliases[name]; ok {
		name = alias
	}
	switch name {
	case "utf-32le":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case "utf-32be":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	}
	if e, err := htmlindex.Get(name); err == nil {
		return e
	}
	e, _ := ianaindex.IANA.Encoding(name)
	return e
}

// Decode converts text from an encoding that Encoding named, and LookupEncoding knows, to UTF-8.
func Decode(r io.Reader, name string) io.Reader {
	if name == "" {
		return r
	}
	return transform.NewReader(r, LookupEncoding(name).NewDecoder())
}

// NotUTF8 is the problem with text that is in a code page, which nothing in a file names.
func NotUTF8(line int64, column, text string) *table.Problem {
	return table.Problemf(line, column, "%s is not UTF-8; name the file's code page with --encoding, such as --encoding windows-1252", table.Quote(text))
}
