package delimited

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/format/plaintext"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/human"
)

type mode uint8

const (
	skip mode = iota
	asNumber
	asText
)

// A Parser turns chunks of text into batches. It is not safe for concurrent use.
type Parser struct {
	*Layout
	// All have one item a column of the file. Each chunk starts from the first modes.
	firstModes, modes []mode
	outputs           []*table.Column
	codes             []map[string]uint32
	selected          int
	// numbers holds the columns that are read as numbers, stride apart.
	stride  int
	numbers []float64
	// retry tells that a column turned out to have words or padded codes, after some of its cells were read as numbers.
	retry  bool
	quirks table.Quirks
}

// NewParser returns a parser of the selected columns.
func NewParser(l *Layout, selection table.Selection) *Parser {
	n := len(l.Names)
	p := &Parser{Layout: l, firstModes: make([]mode, n), outputs: make([]*table.Column, n), codes: make([]map[string]uint32, n)}
	for j, name := range l.Names {
		if text, ok := selection[name]; ok {
			p.selected++
			if p.firstModes[j] = asNumber; text || l.Worded[j] {
				p.firstModes[j] = asText
			}
		}
	}
	return p
}

// Parse fills b from text, which ends with a line end. The batch is valid until the next call. A
// Problem's line counts from the start of text.
func (p *Parser) Parse(text []byte, b *table.Batch) error {
	p.modes = append(p.modes[:0], p.firstModes...)
	// A row takes a line end, and a byte a column. An odd stride spreads the columns over the cache.
	p.stride = min(bytes.Count(text, []byte("\n"))+bytes.Count(text, []byte("\r")), len(text)/len(p.Names)+1) | 1
	b.Backing = slices.Grow(b.Backing[:0], p.stride*len(p.Names))
	p.numbers = b.Backing[:cap(b.Backing)]
	for again := true; again; again = p.retry {
		p.start(b)
		if problem := p.rows(text, b); problem != nil {
			return problem
		}
	}
	b.Quirks = p.quirks
	for j, c := range p.outputs {
		if p.modes[j] == asNumber {
			c.Numbers = p.numbers[j*p.stride:][:b.Rows:b.Rows]
		}
	}
	return nil
}

func (p *Parser) start(b *table.Batch) {
	if len(b.Columns) != p.selected {
		b.Columns = make([]table.Column, p.selected)
	}
	b.Rows, b.Span, b.Lines, p.retry = 0, 0, b.Lines[:0], false
	b.Total, p.quirks = table.Total{}, 0
	columns := b.Columns
	for j, m := range p.modes {
		if m == skip {
			continue
		}
		p.outputs[j], columns = &columns[0], columns[1:]
		if m == asNumber {
			p.outputs[j].Reset(p.Names[j], table.Numbers)
			continue
		}
		p.outputs[j].Reset(p.Names[j], table.Text)
		clear(p.codes[j])
	}
}

func (p *Parser) rows(text []byte, b *table.Batch) *table.Problem {
	last := 0
	for i := 0; i < len(text); {
		if c := text[i]; plaintext.IsLineEnd(c) {
			if i++; c == p.Newline {
				b.Span++
			}
			continue
		}
		if end := p.noRow(text, i); end > i {
			i = end
			continue
		}
		if end := p.repeatedTop(text, i); end > i {
			b.Span += int64(bytes.Count(text[i:end], []byte{p.Newline}))
			i, p.quirks = end, p.quirks|table.RepeatedHeader
			continue
		}
		b.Lines, last = append(b.Lines, uint32(b.Span)), i
		var problem *table.Problem
		if i, problem = p.row(text, i, b); problem != nil {
			problem.Line = int64(b.Lines[b.Rows]) + 1
			return problem
		}
		b.Rows++
	}
	if b.Rows > 0 {
		b.Total = p.total(text, last)
	}
	return nil
}

// totalColumns is how far from the left a row of totals is taken to say so. It keeps the look at each chunk's
// last row cheap in a wide table.
const totalColumns = 32

// total looks for a cell like "Total" in the sound row at text[i].
func (p *Parser) total(text []byte, i int) table.Total {
	for j, last := 0, false; !last && j < min(len(p.Names), totalColumns); j++ {
		raw, end, _ := p.field(text, i)
		if content := p.content(raw); cell.IsTotal(content) {
			return table.Total{Column: p.Names[j], Text: content}
		}
		i, last, _ = p.advance(text, end)
	}
	return table.Total{}
}

// startsPadded tells whether text[i] is a zero with a digit after it. It is one comparison, as zeros come at
// random and a branch on them alone would be mispredicted.
func startsPadded(text []byte, i int) bool {
	return i+1 < len(text) && (uint16(text[i])<<8|uint16(text[i+1]))-('0'<<8|'0') <= 9
}

// noRow returns the end of the line at text[i] if that is blank or a comment, and i otherwise. A line
// with all its separators is a row, however empty, so that predictions line up with their input.
func (p *Parser) noRow(text []byte, i int) int {
	end, separators := i, 0
	for ; text[end] == p.Separator || text[end] == ' ' || text[end] == '\t' || text[end] == '\x1a'; end++ {
		if text[end] == p.Separator && p.Separator != ' ' {
			separators++
		}
	}
	if plaintext.IsLineEnd(text[end]) && (separators == 0 || separators < len(p.Names)-1) {
		return end
	}
	if text[i] == '#' && len(p.Names) > 1 {
		end = plaintext.LineEnd(text, i) - 1
		if bytes.IndexByte(text[i:end], p.Separator) < 0 || p.Separator == ' ' && p.modes[0] == asNumber {
			return end
		}
	}
	return i
}

// row reads the record at text[i], and returns the index of its line end.
func (p *Parser) row(text []byte, i int, b *table.Batch) (int, *table.Problem) {
	modes, numbers, stride, separator, point := p.modes, p.numbers[b.Rows:], p.stride, p.Separator, p.Decimal
	if point == separator {
		// The decimal commas of this file are all within quotes.
		point = 0xff
	}
	j := 0
	for last := false; !last; j++ {
		if j < len(modes) && modes[j] == asNumber && !startsPadded(text, i) {
			if value, end := cell.ScanDigits(text, i); text[end] == separator && end > i && separator != ' ' {
				numbers[j*stride], i = value, end+1
				continue
			}
			padded := false
			if text[i] == ' ' {
				i = p.skipBlanks(text, i)
				padded = startsPadded(text, i)
			}
			if value, end := cell.Scan(text, i, point); end > i && !padded {
				numbers[j*stride] = value
				if text[end] == separator && separator != ' ' {
					i = end + 1
					continue
				}
				if next, ended, ok := p.advance(text, end); ok {
					i, last = next, ended
					continue
				}
			}
		}
		var problem *table.Problem
		if i, last, problem = p.anyField(text, i, j, b); problem != nil {
			return 0, problem
		}
	}
	if j < len(modes) {
		return 0, p.ragged(j)
	}
	return i, nil
}

func (p *Parser) ragged(fields int) *table.Problem {
	reference := "the header has"
	if !p.Header {
		reference = "the first row has"
	}
	return table.Problemf(0, "", "the row has %s, and %s %d; mend the row, or pass --separator if the fields are not split at %q",
		human.Plural(fields, "field"), reference, len(p.Names), string(rune(p.Separator)))
}

// anyField reads field j of a row, whatever it holds.
func (p *Parser) anyField(text []byte, i, j int, b *table.Batch) (next int, last bool, problem *table.Problem) {
	raw, end, err := p.field(text, i)
	if err == nil {
		var ok bool
		if next, last, ok = p.advance(text, end); !ok {
			err = errAfterQuote
		}
	}
	if err == nil && p.isQuoted(raw) {
		lineEnds := bytes.Count(raw, []byte{p.Newline})
		if b.Span += int64(lineEnds); p.swallowsRows(raw, lineEnds) {
			err = errSwallowed
		}
	}
	if err != nil {
		return 0, false, &table.Problem{Column: p.Names[min(j, len(p.Names)-1)], Text: err.Error(), Quoting: true}
	}
	switch {
	case j >= len(p.modes):
		if p.content(raw) != "" {
			records, _ := p.records(text[i:], 1)
			for _, r := range records {
				j += len(r.cells) - 1
			}
			problem = p.ragged(j + 1)
		}
	case p.modes[j] == asNumber:
		problem = p.number(raw, j, b.Rows)
	case p.modes[j] == asText:
		problem = p.word(raw, j)
	}
	return next, last, problem
}

func (p *Parser) number(raw []byte, j, row int) *table.Problem {
	text, err := p.standard(p.content(raw))
	if err != nil {
		return table.Problemf(0, p.Names[j], "%v", err)
	}
	value, ok := cell.Number(text)
	if cell.IsMissing(text, nil) {
		value = math.NaN()
	} else if !ok || math.IsInf(value, 0) || cell.IsPadded(text) {
		p.modes[j], p.retry = asText, true
	}
	if !utf8.Valid(raw) {
		p.quirks |= table.WesternText
	}
	p.numbers[j*p.stride+row] = value
	return nil
}

func (p *Parser) word(raw []byte, j int) *table.Problem {
	c := p.outputs[j]
	code, ok := p.codes[j][string(raw)]
	if !ok {
		content := p.content(raw)
		if !utf8.ValidString(content) {
			return plaintext.NotUTF8(0, c.Name, content)
		}
		if !utf8.Valid(raw) {
			p.quirks |= table.WesternText
		}
		if strings.IndexByte(content, 0) >= 0 {
			return table.Problemf(0, c.Name, "%s holds a zero byte; the file is damaged, or is not text", table.Quote(content))
		}
		word, err := p.standard(content)
		if err != nil {
			return table.Problemf(0, c.Name, "%v", err)
		}
		if p.codes[j] == nil {
			p.codes[j] = map[string]uint32{}
		}
		if content != string(raw) {
			content = string(raw)
		}
		code = uint32(len(c.Words))
		p.codes[j][content] = code
		c.Words = append(c.Words, word)
	}
	c.Codes = append(c.Codes, code)
	return nil
}
