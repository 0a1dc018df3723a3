// Package delimited reads CSV, TSV and their like, and works out how a file was saved.
//
// It has a tokenizer of its own because encoding/csv makes a string of every record, cannot tell where
// a record ends without parsing it, and refuses a space before a quote.
package delimited

import (
	"bytes"
	"errors"
	"strings"
	"unicode/utf8"

	"github.com/ppgd/ppgd/internal/data/format/plaintext"
)

// The ways of quoting. They differ in how a quoted field holds a quote.
const (
	QuoteDouble    = "double"
	QuoteBackslash = "backslash"
	QuoteNone      = "none"
)

// A Syntax says how text divides into records and fields. Its methods take text that ends with a line end.
type Syntax struct {
	// A Separator of ' ' stands for any run of spaces and tabs.
	Separator byte
	Quote     string
	// Western allows cells that are not UTF-8 to be read as Windows-1252, where they look like it.
	Western bool
}

var (
	errUnclosed   = errors.New("a quote is never closed; close it, or pass --quote none if quotes are plain text")
	errAfterQuote = errors.New(`text follows a closing quote; write a quote within quotes as "", or pass --quote backslash or --quote none`)
)

func (s *Syntax) separates(c byte) bool { return c == s.Separator || s.Separator == ' ' && c == '\t' }

// skipBlanks passes the spaces that are no part of a field.
func (s *Syntax) skipBlanks(text []byte, i int) int {
	for text[i] == ' ' || text[i] == '\t' && s.Separator != '\t' {
		i++
	}
	return i
}

// field returns the field that starts at text[i], with its quotes if it has them, and the index after it.
func (s *Syntax) field(text []byte, i int) (raw []byte, end int, err error) {
	i = s.skipBlanks(text, i)
	if text[i] == '"' && s.Quote != QuoteNone {
		if end = s.afterQuotes(text, i); end < 0 {
			return nil, 0, errUnclosed
		}
		return text[i:end], end, nil
	}
	for end = i; !s.separates(text[end]) && !plaintext.IsLineEnd(text[end]); {
		end++
	}
	return text[i:end], end, nil
}

// advance moves from the end of a field to the start of the next, or to the line end after the last.
func (s *Syntax) advance(text []byte, end int) (next int, last, ok bool) {
	next = s.skipBlanks(text, end)
	switch {
	case plaintext.IsLineEnd(text[next]):
		return next, true, true
	case s.Separator == ' ':
		return next, false, next > end
	}
	return next + 1, false, text[next] == s.Separator
}

// afterQuotes returns the index after the quote that closes the one at text[open], or -1.
func (s *Syntax) afterQuotes(text []byte, open int) int {
	backslash := s.Quote == QuoteBackslash
	for i := open + 1; i < len(text)-1; i++ {
		switch c := text[i]; {
		case c == '"' && text[i+1] != '"':
			return i + 1
		case c == '"', c == '\\' && backslash:
			i++
		}
	}
	return -1
}

var (
	undoDouble    = strings.NewReplacer(`""`, `"`, "\r\n", "\n", "\r", "\n")
	undoBackslash = strings.NewReplacer(`\"`, `"`, `\\`, `\`, `""`, `"`, "\r\n", "\n", "\r", "\n")
)

func (s *Syntax) isQuoted(raw []byte) bool {
	return len(raw) > 0 && raw[0] == '"' && s.Quote != QuoteNone
}

// content returns the text of a field, without its quotes and the spaces around it.
func (s *Syntax) content(raw []byte) string {
	if s.Western && !utf8.Valid(raw) {
		if decoded, ok := plaintext.Western(raw); ok {
			raw = decoded
		}
	}
	switch {
	case !s.isQuoted(raw):
		return string(bytes.TrimSpace(raw))
	case s.Quote == QuoteBackslash:
		return strings.TrimSpace(undoBackslash.Replace(string(raw[1 : len(raw)-1])))
	}
	return strings.TrimSpace(undoDouble.Replace(string(raw[1 : len(raw)-1])))
}

// Boundary is a plaintext.Boundary. It visits quotes only, so on text without them it costs little.
func (s *Syntax) Boundary(text []byte, from int) int {
	end := plaintext.LineEnd(text, from)
	for i := 0; end >= 0 && s.Quote != QuoteNone; {
		k := bytes.IndexByte(text[i:end], '"')
		if k < 0 {
			break
		}
		if i += k; !s.startsField(text, i) {
			i++
		} else if i = s.afterQuotes(text, i); i < 0 {
			return -1
		} else if i >= end {
			end = plaintext.LineEnd(text, i)
		}
	}
	return end
}

func (s *Syntax) startsField(text []byte, i int) bool {
	for i--; i >= 0; i-- {
		if c := text[i]; s.separates(c) || plaintext.IsLineEnd(c) {
			return true
		} else if c != ' ' && c != '\t' {
			return false
		}
	}
	return true
}

// A record is a row of a sample.
type record struct {
	cells []string
	// start and end are offsets in the sample, and end is past the line end.
	start, end int
	// quoted tells whether the first field had quotes.
	quoted bool
}

// records splits up to limit records off a sample, and passes over those that hold nothing.
func (s *Syntax) records(sample []byte, limit int) ([]record, error) {
	var all []record
	for i := 0; i < len(sample) && len(all) < limit; i++ {
		r := record{start: i}
		for last := false; !last; {
			raw, end, err := s.field(sample, i)
			if err != nil {
				return all, err
			}
			r.quoted = r.quoted || len(r.cells) == 0 && s.isQuoted(raw)
			r.cells = append(r.cells, s.content(raw))
			var ok bool
			if i, last, ok = s.advance(sample, end); !ok {
				return all, errAfterQuote
			}
		}
		if r.end = i + 1; r.filled() > 0 {
			all = append(all, r)
		}
	}
	return all, nil
}

func (r record) filled() int {
	n := 0
	for _, text := range r.cells {
		if text != "" {
			n++
		}
	}
	return n
}
