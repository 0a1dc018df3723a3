package source

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/format/arrowtable"
	"github.com/ppgd/ppgd/internal/data/format/delimited"
	"github.com/ppgd/ppgd/internal/data/format/libsvm"
	"github.com/ppgd/ppgd/internal/data/format/parquet"
	"github.com/ppgd/ppgd/internal/data/format/plaintext"
	"github.com/ppgd/ppgd/internal/data/format/shardtable"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/shard"
)

// Hints are what is known before a file is looked at. A zero field leaves the matter to the file.
type Hints struct {
	delimited.Hints
	Format   Format
	Encoding string
	// SkipLines counts lines to pass over at the top of each text file.
	SkipLines int
	// Dense tells that a file with one number a line is a table, not LIBSVM rows with only a label.
	Dense bool
}

// Probe reads the start of a file, or its footer, to learn its format and its columns.
func (f *File) Probe(ctx context.Context, hints Hints) error {
	err := f.probe(ctx, hints)
	if err == nil {
		err = f.checkFields()
	}
	if problem, ok := errors.AsType[*table.Problem](err); ok {
		return f.Origin().Explain(problem)
	}
	return err
}

func (f *File) probe(ctx context.Context, hints Hints) error {
	if f.Format == Shards {
		return f.probeShards(ctx)
	}
	if err := f.probeStart(ctx, hints); err != nil || f.isText() {
		return err
	}
	return f.withColumnar(ctx, func(c columnar) error {
		f.Fields, f.Dates, f.Groups = c.Fields(), c.Dates(), c.Groups()
		return nil
	})
}

func (f *File) probeShards(ctx context.Context) error {
	m, err := shard.ReadManifestOnly(ctx, f.Path)
	if err != nil {
		return err
	}
	f.Fields, f.Groups, f.Size = shardtable.Fields(m.Schema), len(m.Shards), 0
	for _, info := range m.Shards {
		f.Size += info.Bytes
	}
	f.Manifest, err = json.Marshal(m)
	return err
}

func (s *stack) peek() ([]byte, error) {
	r := bufio.NewReaderSize(s.Reader, plaintext.SniffBytes)
	s.Reader = r
	head, err := r.Peek(plaintext.SniffBytes)
	if err == io.EOF {
		err = nil
	}
	return head, err
}

func (f *File) probeStart(ctx context.Context, hints Hints) error {
	s, err := f.openStored(ctx, 0)
	if err != nil {
		return err
	}
	defer s.close()
	if f.Pipe {
		var taken bytes.Buffer
		s.Reader, f.rest = io.TeeReader(f.rest, &taken), io.MultiReader(&taken, f.rest)
	}
	head, err := s.peek()
	if f.Compression = plaintext.Compression(head); err == nil && f.Compression != "" {
		if err = s.decompress(f.Compression); err == nil {
			head, err = s.peek()
		}
	}
	if err != nil {
		return err
	}
	switch f.Format = hints.Format; {
	case f.Format == Parquet || parquet.Matches(head):
		f.Format = Parquet
		return nil
	case f.Format == Arrow || arrowtable.IsIPC(head):
		f.Format = Arrow
		return nil
	}
	if problem := foreign(head); problem != nil {
		return problem
	}
	f.Encoding = plaintext.Encoding(head, hints.Encoding)
	f.Format = CSV
	sample, whole, err := plaintext.Sample(plaintext.Decode(s, f.Encoding), hints.SkipLines)
	if err != nil {
		return err
	}
	if err := f.probeText(sample, hints); err != nil || len(f.Fields) > 0 || whole {
		return err
	}
	return table.Problemf(0, "", "the first %d lines are blank; delete them, or pass --skip-rows", bytes.Count(sample, []byte{f.Newline}))
}

// foreign names the formats that people are likely to have, and that are not read.
func foreign(head []byte) *table.Problem {
	for _, known := range [...]struct{ start, advice string }{
		{"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save it as CSV"},
		{"\xd0\xcf\x11\xe0", "an Excel workbook; save it as CSV"},
		{"\xfd7zXZ", "compressed with xz; pipe it through xz -dc, or use gzip, zstd or bzip2"},
		{"\x04\x22\x4d\x18", "compressed with LZ4; pipe it through lz4 -dc, or use gzip, zstd or bzip2"},
		{"FEA1", "in version 1 of Feather; write it as version 2"},
		{"PARE\x15", "an encrypted Parquet file; decrypt it"},
		{"\x93NUMPY", "a NumPy array; save it as CSV or Parquet"},
		{"\x6c\x1b\x01", "a PLINK .bed file; give it uncompressed, by a name that ends in .bed, with its .bim and .fam beside it"},
		{"\x6c\x1b\x10", "a PLINK 2 .pgen file; convert it with plink2 --make-bed"},
		{"Obj\x01", "an Avro file; save it as Parquet"},
		{`{"`, "JSON; save it as CSV or Parquet"},
		{`[{"`, "JSON; save it as CSV or Parquet"},
		{"@relation ", "ARFF; save it as CSV"},
		{"version https://git-lfs", "a Git LFS pointer; fetch the data with git lfs pull"},
	} {
		if bytes.HasPrefix(head, []byte(known.start)) {
			return table.Problemf(0, "", "the file is %s", known.advice)
		}
	}
	return nil
}

func (f *File) probeText(sample []byte, hints Hints) error {
	if bytes.IndexByte(sample[:min(len(sample), plaintext.SniffBytes)], 0) >= 0 {
		return table.Problemf(0, "", "the file has zero bytes, so it is damaged or is not text, Parquet or Arrow; if it is UTF-16, pass --encoding utf-16le or utf-16be")
	}
	f.Newline = plaintext.Newline(sample[:len(sample)-1])
	text := bytes.TrimPrefix(sample, []byte(plaintext.ByteOrderMark))
	for range hints.SkipLines {
		if _, text, _ = bytes.Cut(text, []byte{f.Newline}); len(text) == 0 {
			return table.Problemf(0, "", "--skip-rows %d leaves nothing of the file", hints.SkipLines)
		}
		f.Before++
	}
	f.Start = int64(len(sample) - len(text))
	if len(bytes.TrimSpace(text)) == 0 {
		return nil
	}
	if hints.Format == LIBSVM || hints.Format == "" && f.looksSparse(text, hints) {
		f.Format, f.Fields = LIBSVM, libsvm.Fields()
		return nil
	}
	hints.Western = f.Encoding == "" && hints.Encoding == "" && !plaintext.HasUTF8(sample)
	layout, err := delimited.Sniff(text, f.Newline, hints.Hints)
	if err != nil {
		return err
	}
	f.Layout = layout
	f.Before += int64(bytes.Count(text[:layout.Start], []byte{f.Newline}))
	f.Start += int64(layout.Start)
	for _, name := range layout.Names {
		f.Fields = append(f.Fields, table.Field{Name: name})
	}
	return nil
}

func (f *File) looksSparse(text []byte, hints Hints) bool {
	if hints.Separator != 0 {
		return false
	}
	name := strings.ToLower(path.Base(f.Name))
	dense := hints.Dense || hints.Header || hints.NoHeader || strings.Contains(name, ".csv") || strings.Contains(name, ".tsv")
	return libsvm.Matches(text) || !dense && libsvm.HasOnlyLabels(text)
}

// checkFields adds the columns of the file's partitions, unless the file has them itself.
func (f *File) checkFields() error {
	if len(f.Fields) > table.MaxColumns {
		return table.Problemf(0, "", "the table has %d columns, and the limit is %d; wider data needs LIBSVM or a vector column", len(f.Fields), table.MaxColumns)
	}
	if len(f.Fields) == 0 {
		return nil
	}
	f.Partitions = slices.DeleteFunc(f.Partitions, func(p Partition) bool {
		return f.Format == LIBSVM || slices.Contains(f.Fields, table.Field{Name: p.Key})
	})
	for _, p := range f.Partitions {
		f.Fields = append(f.Fields, table.Field{Name: p.Key})
	}
	return nil
}
