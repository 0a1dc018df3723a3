package delimited

import (
	"bytes"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/format/plaintext"
)

// A TopLine is a record from above the rows, which files that were joined have again further down.
type TopLine struct {
	Cells []string
	// Stem is how its first field starts in the file, after any quote. Few rows start so, and only those
	// are compared whole.
	Stem string
}

func (s *Syntax) topLines(text []byte, records []record) []TopLine {
	var lines []TopLine
	for _, r := range records {
		if slices.ContainsFunc(r.cells, func(text string) bool { return isWord(text, nil) }) {
			start := s.afterOpening(text, r.start)
			end := start
			for !s.endsStem(text[end]) {
				end++
			}
			lines = append(lines, TopLine{Cells: r.cells, Stem: string(text[start:end])})
		}
	}
	return lines
}

func (s *Syntax) afterOpening(text []byte, i int) int {
	if i = s.skipBlanks(text, i); text[i] == '"' {
		i++
	}
	return i
}

func (s *Syntax) endsStem(c byte) bool { return c == '"' || s.separates(c) || plaintext.IsLineEnd(c) }

// repeatedTop returns the index of the line end of the record at text[i] if that is one of the top lines, and
// i otherwise.
func (l *Layout) repeatedTop(text []byte, i int) int {
	at := i
	if text[i] == plaintext.ByteOrderMark[0] && bytes.HasPrefix(text[i:], []byte(plaintext.ByteOrderMark)) {
		at += len(plaintext.ByteOrderMark)
	}
	rest := text[l.afterOpening(text, at):]
	for _, top := range l.Top {
		if n := len(top.Stem); len(rest) <= n || !l.endsStem(rest[n]) || string(rest[:n]) != top.Stem {
			continue
		}
		if records, _ := l.records(text[at:], 1); len(records) > 0 && records[0].start == 0 && slices.Equal(records[0].cells, top.Cells) {
			return at + records[0].end - 1
		}
	}
	return i
}

// withoutRepeats takes the later copies of a file's first lines out of its sample, where they would make the
// header look like a row.
func withoutRepeats(records []record, hints Hints) []record {
	same := func(a, b record) bool {
		first := strings.Trim(strings.TrimPrefix(a.cells[0], plaintext.ByteOrderMark), `"`)
		return first == b.cells[0] && slices.Equal(a.cells[1:], b.cells[1:])
	}
	kept, copies := records[:1:1], 1
	for i := 1; i < len(records); i++ {
		if !same(records[i], records[0]) {
			kept = append(kept, records[i])
			continue
		}
		copies++
		for k := 1; k < len(kept) && i+1 < len(records) && same(records[i+1], records[k]); k++ {
			i++
		}
	}
	if copies > 1 && (isClearHeader(kept[0], kept[1:], hints) || isRare(kept[0], copies, kept[1:])) {
		return kept
	}
	return records
}

// isRare tells the copies of a header from those of a row of words. In some column, the row's cell would be
// under half as common as the usual level, or the only one to occur twice.
func isRare(first record, copies int, rest []record) bool {
	for j, text := range first.cells {
		levels := levelsOf(rest, j)
		if levels[text] == 0 && isWord(text, nil) && (2*copies*len(levels) < len(rest) || len(levels) == len(rest) && isFew(1, len(rest))) {
			return true
		}
	}
	return false
}
