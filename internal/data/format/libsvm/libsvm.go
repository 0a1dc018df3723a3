// Package libsvm reads the sparse text format of LIBSVM and SVMlight:
//
//	LABEL [qid:N] INDEX:VALUE INDEX:VALUE ... [# comment]
package libsvm

import (
	"bytes"
	"iter"
	"math"
	"regexp"
	"slices"
	"unicode/utf8"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/format/plaintext"
	"github.com/ppgd/ppgd/internal/data/table"
)

// Label is the name of the label's column. The features are one vector with no name.
const Label = "label"

// MaxIndex is the largest index of a feature.
const MaxIndex = math.MaxUint32

// Fields returns the columns of every LIBSVM file.
func Fields() []table.Field { return []table.Field{{Name: Label}, {Vector: true}} }

var (
	labelPattern = regexp.MustCompile(`^([^,;|"]+|\d+(,\d+)+)$`)
	pairPattern  = regexp.MustCompile(`^(-?\d+|qid):[^;|":]*$`)
)

// Matches tells whether a sample is LIBSVM text, even if it is malformed here and there.
func Matches(sample []byte) bool {
	// A few slips cannot outvote this many fields.
	const enough = 200
	pairs, others := 0, 0
	for line := range uncommented(sample) {
		first := true
		for token := range bytes.FieldsSeq(line) {
			switch {
			case pairPattern.Match(token) && bytes.Count(token, []byte(",")) <= 1:
				pairs++
			case !first:
				others++
			case !labelPattern.Match(token) || cell.Classify(string(token), nil) == cell.KindDate:
				others += 2
			}
			if first = false; pairs+others > enough {
				return pairs > others
			}
		}
	}
	return pairs > 0 && pairs >= others
}

// HasOnlyLabels tells whether a sample has nothing but comments and one number a line.
func HasOnlyLabels(sample []byte) bool {
	for line := range uncommented(sample) {
		if text := string(bytes.TrimSpace(line)); text != "" {
			if _, ok := cell.Number(text); !ok {
				return false
			}
		}
	}
	return true
}

func uncommented(sample []byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		for len(sample) > 0 {
			end := plaintext.LineEnd(sample, 0)
			if line, _, _ := bytes.Cut(sample[:end], []byte("#")); !yield(line) {
				return
			}
			sample = sample[end:]
		}
	}
}

// A Parser turns chunks of text into batches. It is not safe for concurrent use.
type Parser struct {
	// Newline is the byte that lines are counted by.
	Newline byte
	codes   map[string]uint32
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// endsToken tells whether c is a blank, a line end or the start of a comment.
func endsToken(c byte) bool { return c <= '#' && (isBlank(c) || plaintext.IsLineEnd(c) || c == '#') }

func tokenAt(text []byte, at int) []byte {
	end := at
	for !endsToken(text[end]) {
		end++
	}
	return text[at:end]
}

// Parse fills b from text, which ends with a line end. A Problem's line counts from the start of text.
func (p *Parser) Parse(text []byte, b *table.Batch) error {
	if len(b.Columns) != 2 {
		b.Columns = make([]table.Column, 2)
	}
	labels, vectors := &b.Columns[0], &b.Columns[1]
	labels.Reset(Label, table.Text)
	vectors.Reset("", table.Vectors)
	// Counting first spares the copies of growing by steps.
	pairs := bytes.Count(text, []byte(":"))
	vectors.Indices, vectors.Numbers = slices.Grow(vectors.Indices, pairs), slices.Grow(vectors.Numbers, pairs)
	b.Rows, b.Span, b.Lines = 0, 0, b.Lines[:0]
	if p.codes == nil {
		p.codes = map[string]uint32{}
	}
	clear(p.codes)
	for i := 0; i < len(text); {
		switch c := text[i]; {
		case c == '#':
			i = plaintext.LineEnd(text, i) - 1
		case c == p.Newline:
			b.Span++
			i++
		case endsToken(c) || c == '\x1a':
			i++
		default:
			var problem *table.Problem
			if i, problem = p.label(text, i, labels); problem == nil {
				i, problem = elements(text, i, vectors)
			}
			if problem != nil {
				problem.Line = b.Span + 1
				return problem
			}
			b.Lines = append(b.Lines, uint32(b.Span))
			b.Rows++
		}
	}
	return nil
}

func (p *Parser) label(text []byte, at int, c *table.Column) (int, *table.Problem) {
	token := tokenAt(text, at)
	if bytes.IndexByte(token, ':') >= 0 {
		token = nil
	}
	code, ok := p.codes[string(token)]
	if !ok {
		word := string(token)
		if bytes.IndexByte(token, ',') >= 0 {
			return 0, table.Problemf(0, "", "the label %s has a comma; a row takes one label, and numbers take a decimal point", table.Quote(word))
		}
		if !utf8.ValidString(word) {
			return 0, plaintext.NotUTF8(0, "", word)
		}
		code = uint32(len(c.Words))
		p.codes[word] = code
		c.Words = append(c.Words, word)
	}
	c.Codes = append(c.Codes, code)
	return at + len(token), nil
}

// elements reads the pairs from text[i] to the end of the line or its comment.
func elements(text []byte, i int, c *table.Column) (int, *table.Problem) {
	indices, values := c.Indices, c.Numbers
	for {
		for isBlank(text[i]) {
			i++
		}
		if endsToken(text[i]) {
			break
		}
		start, index := i, uint64(0)
		for ; text[i]-'0' <= 9 && index <= MaxIndex; i++ {
			index = index*10 + uint64(text[i]-'0')
		}
		if text[i] == ':' && i > start && index <= MaxIndex {
			value, end := cell.ScanDigits(text, i+1)
			if text[end] != ' ' {
				value, end = cell.Scan(text, i+1, '.')
			}
			if end > i+1 && endsToken(text[end]) {
				indices, values, i = append(indices, uint32(index)), append(values, value), end
				continue
			}
		}
		token := tokenAt(text, start)
		if !queryPattern.Match(token) {
			return 0, badPair(token, index)
		}
		i = start + len(token)
	}
	c.Indices, c.Numbers = indices, values
	if index, ok := c.EndVector(); !ok {
		return 0, table.Problemf(0, "", "index %d occurs twice; give each index once a row", index)
	}
	return i, nil
}

var queryPattern = regexp.MustCompile(`^qid:[\w-]+$`)

func badPair(token []byte, index uint64) *table.Problem {
	name, value, paired := bytes.Cut(token, []byte(":"))
	quoted := table.Quote(string(token))
	switch {
	case !paired:
		return table.Problemf(0, "", "found %s where INDEX:VALUE should be; if the file is a table, pass --input-format csv", quoted)
	case len(name) == 0 || len(bytes.Trim(name, "0123456789")) > 0:
		return table.Problemf(0, "", "the index in %s is not a whole number from 0", quoted)
	case index > MaxIndex:
		return table.Problemf(0, "", "the index in %s is past the limit of %d; renumber or hash the features", quoted, uint64(MaxIndex))
	case cell.Classify(string(value), nil) == cell.KindInfinite:
		return table.Problemf(0, "", "the value in %s is infinite; replace it with a finite number", quoted)
	}
	return table.Problemf(0, "", "the value in %s is not a number; correct it, or leave the pair out to mean 0", quoted)
}
