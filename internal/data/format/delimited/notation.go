package delimited

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/table"
)

// A Notation says how a file writes numbers.
type Notation struct {
	// Decimal is '.' or ','.
	Decimal byte
	// Grouped tells that the other of those two marks is known to separate thousands.
	Grouped bool
	// Doubtful tells that the file has numbers like 1,234 or 1.234, and none that settles the mark. They
	// are refused when they are read, as their column may be dropped.
	Doubtful bool
}

const spaceMarks = ` '’\x{a0}\x{202f}`

// The patterns are keyed by the decimal mark. In the first, the other mark may separate thousands.
var (
	groupedPattern = map[byte]*regexp.Regexp{
		'.': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((,\d{3})+|([` + spaceMarks + `]\d{3})+)(\.\d+)?$`),
		',': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}((\.\d{3})+|([` + spaceMarks + `]\d{3})+)(,\d+)?$`),
	}
	fractionPattern = map[byte]*regexp.Regexp{
		'.': regexp.MustCompile(`^[-+]?\d*\.\d+([eE][-+]?\d+)?$`),
		',': regexp.MustCompile(`^[-+]?\d*,\d+([eE][-+]?\d+)?$`),
	}
)

func otherMark(mark byte) byte { return '.' + ',' - mark }

// isAmbiguous tells whether text is like 1,234 or 1.234, which the two notations read differently.
func isAmbiguous(text string, decimal byte) bool {
	return fractionPattern[decimal].MatchString(text) && groupedPattern[otherMark(decimal)].MatchString(text)
}

// mayBeMarked is a quick test that spares most cells the patterns.
func mayBeMarked(text string) bool {
	return text != "" && text[len(text)-1]-'0' <= 9 && text[0] <= '9' && strings.Trim(text, "+-0123456789") != ""
}

// standard respells a number with a decimal point and no marks between thousands. It leaves other
// text as it is.
func (n Notation) standard(text string) (string, error) {
	if n == (Notation{Decimal: '.'}) || !mayBeMarked(text) {
		return text, nil
	}
	if !groupedPattern[n.Decimal].MatchString(text) && (n.Decimal == '.' || !fractionPattern[','].MatchString(text)) {
		return text, nil
	}
	if !n.Grouped && isAmbiguous(text, otherMark(n.Decimal)) {
		return "", ambiguity(text)
	}
	return strings.Map(func(r rune) rune {
		switch {
		case r == rune(n.Decimal):
			return '.'
		case r >= '0' && r <= '9' || strings.ContainsRune("+-eE", r):
			return r
		}
		return -1
	}, text), nil
}

func ambiguity(text string) error {
	return fmt.Errorf("the mark in %s may start decimals or separate thousands; name the file's decimal mark with --decimal . or --decimal ,", table.Quote(text))
}

// isNumber tells whether a cell is a number in either notation.
func isNumber(text string) bool {
	if _, ok := cell.Number(text); ok {
		return true
	}
	return mayBeMarked(text) && (fractionPattern[','].MatchString(text) || groupedPattern['.'].MatchString(text) || groupedPattern[','].MatchString(text))
}

// sniffNotation reads the notation off the cells that only one of them explains. Only columns of
// numbers count.
func sniffNotation(rows []record, numeric []bool, separator byte) Notation {
	var fractions, groups, doubts [256]bool
	for _, r := range rows {
		for j, text := range r.cells[:min(len(r.cells), len(numeric))] {
			if !numeric[j] || !mayBeMarked(text) || fractions['.'] && isPlain(text) {
				continue
			}
			for _, mark := range []byte{'.', ','} {
				switch {
				case isAmbiguous(text, mark):
					doubts[mark] = true
				case isAmbiguous(text, otherMark(mark)):
				case fractionPattern[mark].MatchString(text):
					fractions[mark] = true
				case groupedPattern[mark].MatchString(text) && strings.ContainsAny(text, ".,"):
					fractions[mark], groups[mark] = true, true
				}
			}
		}
	}
	switch {
	case fractions[','] && !fractions['.']:
		return Notation{Decimal: ',', Grouped: groups[',']}
	case fractions['.'] && !fractions[',']:
		return Notation{Decimal: '.', Grouped: groups['.'] || doubts[',']}
	case doubts['.'] && !fractions['.'] && separator == ';':
		// Semicolons come from places where 1.234 is over a thousand.
		return Notation{Decimal: ',', Doubtful: true}
	}
	return Notation{Decimal: '.', Doubtful: doubts[',']}
}

func isPlain(text string) bool {
	_, ok := cell.Number(text)
	return ok
}
