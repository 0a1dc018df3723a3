package source

import (
	"context"
	"errors"
	"io"
	"sync"

	"github.com/ppgd/ppgd/internal/data/format/delimited"
	"github.com/ppgd/ppgd/internal/data/format/libsvm"
	"github.com/ppgd/ppgd/internal/data/format/plaintext"
	"github.com/ppgd/ppgd/internal/data/table"
)

// A chunk of chunkBytes and its batch stay in cache. A wide table needs more, to have several rows.
const (
	chunkBytes       = 1 << 18
	chunkColumnBytes = 256
	maxChunkBytes    = 8 << 20
)

type parser interface {
	Parse(text []byte, b *table.Batch) error
}

// A slot is the memory of one chunk on its way from text to batch.
type slot struct {
	parser parser
	text   []byte
	batch  table.Batch
	err    error
	parsed sync.WaitGroup
}

func (s *slot) read(chunks *plaintext.Chunker) {
	var text []byte
	if text, s.err = chunks.Next(s.text); s.err == nil {
		s.text = text
	}
}

func (s *slot) parse() { s.err = s.parser.Parse(s.text, &s.batch) }

// spareSlots saves each split the page faults of fresh buffers.
var spareSlots = sync.Pool{New: func() any { return &slot{} }}

func (f *File) newSlot(selection table.Selection) *slot {
	s := spareSlots.Get().(*slot)
	if s.parser = (&libsvm.Parser{Newline: f.Newline}); f.Format == CSV {
		s.parser = delimited.NewParser(f.Layout, selection)
	}
	return s
}

func (f *File) readText(ctx context.Context, r Reading, emit func(*table.Batch) error) (from, to int64, err error) {
	s, err := f.openText(ctx, r)
	if err != nil {
		return r.Split.From, 0, err
	}
	defer s.close()
	chunks := &plaintext.Chunker{
		Text: s, Boundary: plaintext.LineEnd, Offset: r.Split.From, End: r.Split.To,
		Size: min(max(chunkBytes, chunkColumnBytes*len(f.Fields)), maxChunkBytes),
	}
	if f.Format == CSV {
		chunks.Boundary = f.Layout.Boundary
	}
	if r.Split.Guess {
		if err := chunks.SkipLine(); err != nil {
			return r.Split.From, 0, err
		}
	}
	from = chunks.Offset
	var lines int64
	deliver := func(s *slot) error {
		if problem, ok := errors.AsType[*table.Problem](s.err); ok && problem.Line > 0 {
			problem.Line += lines
		}
		if s.err != nil {
			return s.err
		}
		s.batch.Before = lines
		lines += s.batch.Span
		return emit(&s.batch)
	}
	slots := []*slot{f.newSlot(r.Selection)}
	if r.Threads > 1 {
		// One slot is being read and one delivered, while the others are parsed.
		for range r.Threads + 1 {
			slots = append(slots, f.newSlot(r.Selection))
		}
		err = f.parseAhead(chunks, slots, deliver)
	} else {
		err = parseInTurn(chunks, slots[0], deliver)
	}
	for _, s := range slots {
		spareSlots.Put(s)
	}
	if err != nil {
		return from, 0, err
	}
	return from, chunks.Offset, nil
}

// openText returns the decoded text from the start of a split.
func (f *File) openText(ctx context.Context, r Reading) (*stack, error) {
	var offset int64
	if f.seeks() {
		offset = r.Split.From
	}
	s, err := f.openStored(ctx, offset)
	if err != nil {
		return nil, err
	}
	if r.Progress != nil {
		s.Reader = counted{s.Reader, r.Progress}
	}
	if err = s.decompress(f.Compression); err == nil {
		s.Reader = plaintext.Decode(s.Reader, f.Encoding)
		_, err = io.CopyN(io.Discard, s, r.Split.From-offset)
	}
	// A header with no line end of its own ends one byte past the text.
	if err != nil && !errors.Is(err, io.EOF) {
		s.close()
		return nil, err
	}
	return s, nil
}

func parseInTurn(chunks *plaintext.Chunker, s *slot, deliver func(*slot) error) error {
	for {
		if s.read(chunks); errors.Is(s.err, io.EOF) {
			return nil
		} else if s.err == nil {
			s.parse()
		}
		if err := deliver(s); err != nil {
			return err
		}
	}
}

// parseAhead reads, parses and delivers at the same time, for text that cannot be split.
func (f *File) parseAhead(chunks *plaintext.Chunker, slots []*slot, deliver func(*slot) error) error {
	free, full, stop := make(chan *slot, len(slots)), make(chan *slot, len(slots)), make(chan struct{})
	for _, s := range slots {
		free <- s
	}
	go func() {
		defer close(full)
		for {
			var s *slot
			select {
			case s = <-free:
			case <-stop:
				return
			}
			if s.read(chunks); errors.Is(s.err, io.EOF) {
				return
			} else if s.err != nil {
				full <- s
				return
			}
			s.parsed.Go(s.parse)
			full <- s
		}
	}()
	for s := range full {
		s.parsed.Wait()
		if err := deliver(s); err != nil {
			close(stop)
			f.endPipe()
			for s := range full {
				s.parsed.Wait()
			}
			return err
		}
		free <- s
	}
	return nil
}
