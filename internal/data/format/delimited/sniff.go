package delimited

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"unicode/utf8"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/human"
)

// Hints are what is known before a file is looked at. A zero field leaves the matter to the file.
type Hints struct {
	Separator, Decimal byte
	Quote              string
	Header, NoHeader   bool
	// Names are column names that the caller expects.
	Names []string
	// Positions is the number of columns expected of a file without a header.
	Positions int
	// Missing lists further spellings of a missing cell.
	Missing []string
	// HeaderRows counts the header's lines, of which the first has the names.
	HeaderRows int
	// KeepRepeats makes a later line that equals the header a row.
	KeepRepeats bool
	// Western is as in Syntax.
	Western bool
	// FirstEdition leaves out the guesses that would change how an earlier release read a file.
	FirstEdition bool
}

// A Layout is how a file was saved.
type Layout struct {
	Syntax
	Notation
	// Newline is the byte that lines are counted by.
	Newline byte
	// Names are positions, from "1", where the file has no Header.
	Names  []string
	Header bool
	// Top holds the lines to pass over if they occur among the rows.
	Top []TopLine
	// QuotesInDoubt tells that the sample would also read well with quotes as plain text.
	QuotesInDoubt bool
	// Worded tells which columns had words or padded codes in the sample, and saves trying them as numbers.
	Worded []bool
	// Start is the offset in the sample of the first row.
	Start int
	// Notices say what was assumed.
	Notices []string
}

const (
	// sampleRecords bounds the cost of looking at a file, which a folder of thousands pays for each.
	sampleRecords = 1000
	// Every separator is tried on separatorRecords, which is twice maxTitles, so that rows outvote titles.
	separatorRecords = 60
	// shownCells is enough to know a line by.
	shownCells = 3
)

// Excel writes and obeys a first line like this.
var separatorLine = regexp.MustCompile(`^"?sep=([[:punct:]\t ])"?[\r\n]`)

// Sniff works out the layout from the first lines of a file. It returns no names for a file that
// holds nothing.
func Sniff(sample []byte, newline byte, hints Hints) (*Layout, error) {
	l := &Layout{Newline: newline}
	if match := separatorLine.FindSubmatch(sample); match != nil {
		hints.Separator, l.Start = cmp.Or(hints.Separator, match[1][0]), len(match[0])
	}
	skipped := l.Start
	lineOf := func(offset int) int64 { return int64(bytes.Count(sample[:skipped+offset], []byte{newline})) + 1 }
	text := sample[skipped:]
	l.sniffSyntax(text, hints)
	records, err := l.records(text, sampleRecords)
	if len(records) == 0 {
		if err != nil {
			return nil, table.Problemf(lineOf(0), "", "%v", err)
		}
		return l, nil
	}
	skipsRepeats := !hints.KeepRepeats && !hints.FirstEdition && !hints.NoHeader
	if skipsRepeats {
		records = withoutRepeats(records, hints)
	}
	top, problem := findTop(records, hints)
	if problem != nil {
		problem.Line = lineOf(records[problem.Line].start)
		return nil, problem
	}
	l.Names, l.Header = top.names, top.header
	rows := records[top.titles:]
	if l.Start += rows[0].start; l.Header {
		n := top.titles + 1 + top.subheaders
		l.Start, rows = skipped+records[n-1].end, records[n:]
		if skipsRepeats && len(l.Names) > 1 {
			l.Top = l.topLines(text, records[:n])
		}
	}
	if top.subheaders > 0 && hints.HeaderRows == 0 {
		l.Notices = append(l.Notices, fmt.Sprintf("skipped %s of units or descriptions under the header (%s); --header-rows 1 overrules this",
			human.Plural(top.subheaders, "line"), table.QuoteList(records[top.titles+1].cells[:min(len(records[top.titles+1].cells), shownCells)])))
	}
	if !utf8.Valid(sample[:l.Start]) && l.Western && l.Header {
		l.Notices = append(l.Notices, table.WesternText.Notices()...)
	}
	if top.titles > 0 {
		l.Notices = append(l.Notices, fmt.Sprintf("skipped the text above the table, from %s on; --skip-rows and --header overrule this", table.Quote(records[0].cells[0])))
	}
	l.sniffColumns(rows, hints)
	return l, nil
}

func (l *Layout) sniffSyntax(text []byte, hints Hints) {
	l.Syntax = bestSyntax(text, hints)
	l.Western = hints.Western
	if hints.Quote != "" || hints.FirstEdition {
		return
	}
	if l.Quote == QuoteNone {
		l.Notices = append(l.Notices, plainQuotesNotice)
	} else if l.QuotesInDoubt = true; bytes.IndexByte(text, '"') >= 0 {
		_, l.QuotesInDoubt = plainRows(text, l.Separator)
	}
}

// sniffColumns notes which columns hold words, and how the others write their numbers.
func (l *Layout) sniffColumns(rows []record, hints Hints) {
	counts := countKinds(rows, len(l.Names), hints.Missing)
	l.Worded = make([]bool, len(l.Names))
	numeric := make([]bool, len(l.Names))
	for j, c := range counts {
		l.Worded[j], numeric[j] = c.words > 0 || c.padded, c.numeric()
	}
	if hints.Decimal != 0 {
		l.Notation = Notation{Decimal: hints.Decimal, Grouped: true}
		return
	}
	if l.Notation = sniffNotation(rows, numeric, l.Separator); l.Decimal == ',' && !l.Doubtful {
		l.Notices = append(l.Notices, "read numbers with a decimal comma; --decimal . overrules this")
	} else if l.Grouped {
		l.Notices = append(l.Notices, "read numbers with marks between thousands; --decimal , overrules this")
	}
}

// bestSyntax picks the separator that gives the most rows the same number of fields and, among equals,
// the one that gives the largest share of numbers.
func bestSyntax(sample []byte, hints Hints) Syntax {
	separators := []byte{'\t', ';', '|', ',', '\x01', ' '}
	if hints.Separator != 0 {
		separators = []byte{hints.Separator}
	}
	best, bestFit := withQuote(sample, cmp.Or(hints.Separator, ','), hints), fit{}
	for _, separator := range separators {
		// Spaces are in much text, so they separate only where nothing else does.
		if separator == ' ' && bestFit.even >= 0.5 || bytes.IndexByte(sample, separator) < 0 {
			continue
		}
		s := withQuote(sample, separator, hints)
		records, _ := s.records(sample, separatorRecords)
		f := measure(records)
		if separator == ' ' && f.numbers == 0 {
			continue
		}
		if cmp.Or(cmp.Compare(f.even, bestFit.even), cmp.Compare(f.numbers, bestFit.numbers)) > 0 {
			best, bestFit = s, f
		}
	}
	return best
}

type fit struct{ even, numbers float64 }

func measure(records []record) fit {
	width := usualWidth(records)
	if width < 2 {
		return fit{}
	}
	// The share of numbers only breaks ties, so a wide table need not be read to its end.
	const columns = 50
	var even, numbers, cells float64
	for _, r := range records {
		if len(r.cells) == width {
			even++
		}
		for _, text := range r.cells[:min(len(r.cells), columns)] {
			if cells++; isNumber(text) {
				numbers++
			}
		}
	}
	return fit{even / float64(len(records)), numbers / cells}
}

// usualWidth returns the commonest number of fields, and the larger of two that are as common. Lines
// of one field are titles and comments unless there are no others.
func usualWidth(records []record) int {
	counts := map[int]int{}
	best := 1
	for _, r := range records {
		if n := len(r.cells); n > 1 {
			if counts[n]++; counts[n] > counts[best] || counts[n] == counts[best] && n > best {
				best = n
			}
		}
	}
	return best
}

type kindCount struct {
	numbers, words int
	padded         bool
}

func (c kindCount) numeric() bool { return c.numbers > c.words }

func countKinds(rows []record, width int, missing []string) []kindCount {
	counts := make([]kindCount, width)
	for _, r := range rows {
		for j, text := range r.cells[:min(len(r.cells), width)] {
			if isNumber(text) {
				counts[j].numbers++
				counts[j].padded = counts[j].padded || cell.IsPadded(text)
			} else if isWord(text, missing) {
				counts[j].words++
			}
		}
	}
	return counts
}

func isWord(text string, missing []string) bool {
	return !cell.IsMissing(text, missing) && !cell.IsPlaceholder(text) && !isNumber(text)
}
