package delimited

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"strings"
)

// withQuote prefers doubled quotes. It takes backslashes, as Spark writes them, where only they parse, and
// takes quotes for plain text where only that gives even rows.
func withQuote(sample []byte, separator byte, hints Hints) Syntax {
	s := Syntax{Separator: separator, Quote: cmp.Or(hints.Quote, QuoteDouble)}
	if hints.Quote != "" || bytes.IndexByte(sample, '"') < 0 {
		return s
	}
	// A quote that opens a field by accident either fails or swallows lines.
	doubled, err := s.records(sample, len(sample))
	if err == nil && !slices.ContainsFunc(doubled, func(r record) bool { return bytes.ContainsAny(sample[r.start:r.end-1], "\r\n") }) {
		return s
	}
	escaped := Syntax{Separator: separator, Quote: QuoteBackslash}
	if err != nil && bytes.Contains(sample, []byte(`\"`)) {
		if others, _ := escaped.records(sample, len(sample)); len(others) > len(doubled) {
			return escaped
		}
	}
	// The sample may merely end within a field of several lines.
	rows, even := plainRows(sample, separator)
	if even && !hints.FirstEdition && (!errors.Is(err, errUnclosed) || rows > len(doubled)+1) {
		s.Quote = QuoteNone
	}
	return s
}

// plainRows counts the records of a sample if quotes are plain text, and tells whether that reading is
// credible: the rows are even, and the program that wrote them did not quote fields as a rule.
func plainRows(sample []byte, separator byte) (rows int, credible bool) {
	plain := Syntax{Separator: separator, Quote: QuoteNone}
	records, _ := plain.records(sample, len(sample))
	width := usualWidth(records)
	first := slices.IndexFunc(records, func(r record) bool { return len(r.cells) == width })
	if width < 2 || first > maxTitles {
		return len(records), false
	}
	wrapped, stray := 0, 0
	for k, r := range records[first:] {
		for _, text := range r.cells {
			if len(text) > 1 && text[0] == '"' && text[len(text)-1] == '"' {
				wrapped++
			} else if strings.Contains(text, `"`) {
				stray++
			}
		}
		if len(r.cells) != width || k == 0 && wrapped > 0 {
			return len(records), false
		}
	}
	return len(records), wrapped <= stray
}

const plainQuotesNotice = "read quotes as plain text, as only that gives even rows; --quote double overrules this"

// TakeQuotesAsText changes a layout whose sample left the matter open, once a later row has a Problem with
// Quoting.
func (l *Layout) TakeQuotesAsText() {
	if l.QuotesInDoubt {
		l.Quote, l.QuotesInDoubt, l.Notices = QuoteNone, false, append(l.Notices, plainQuotesNotice)
	}
}

var errSwallowed = errors.New("a quoted field holds whole rows; pass --quote none if quotes are plain text, or --quote double if the field is meant")

// swallowsRows tells whether a quoted field has just the separators of the lines that it covers.
func (l *Layout) swallowsRows(raw []byte, lineEnds int) bool {
	return l.QuotesInDoubt && lineEnds > 0 && len(l.Names) > 1 && bytes.Count(raw, []byte{l.Separator}) == lineEnds*(len(l.Names)-1)
}
