package cell

import (
	"math"
	"regexp"
	"strings"
)

// A Kind is what a cell looks like, before its column's type is known.
type Kind uint8

// The kinds of cell.
const (
	KindMissing Kind = iota
	KindPlaceholder
	KindNumber
	KindInfinite
	KindBoolean
	KindDate
	// KindAmount is a number with a unit, a currency, or marks that the file's notation does not have.
	KindAmount
	KindWord
	Kinds
)

const (
	month = `(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?`
	clock = `\d{1,2}:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?( ?(Z|UTC|GMT|[-+]\d\d(:?\d\d)?))?`
	day   = `\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d|` +
		`\d\d?[- ]` + month + `[- ]\d{2,4}|` + month + ` \d\d?,? \d{4}`
	grouped = `\d{1,3}([,. '’\x{a0}\x{202f}]\d{3})+`
)

var (
	datePattern   = regexp.MustCompile(`^((` + day + `)([T ]` + clock + `)?|` + clock + `)$`)
	amountPattern = regexp.MustCompile(`^[-+(]?(\p{Sc} ?-?)?(\p{Nd}+|` + grouped + `)([.,]\d+)?([eE][-+]?\d+)?` +
		`([ \x{a0}]?(%|\p{Sc}|[\pL°/²³]{1,5}))?[)-]?$`)
)

// Classify returns the kind of a trimmed cell.
func Classify(text string, missing []string) Kind {
	if IsPlaceholder(text) && !IsMissing(text, missing) {
		return KindPlaceholder
	}
	value, ok := Value(text, missing)
	switch _, boolean := Boolean(text); {
	case math.IsNaN(value):
		return KindMissing
	case math.IsInf(value, 0):
		return KindInfinite
	case boolean:
		return KindBoolean
	case ok:
		return KindNumber
	case len(text) > 40 || !strings.ContainsAny(text, "0123456789"):
		return KindWord
	case isISODate(text) || strings.ContainsAny(text, "-/.: ") && datePattern.MatchString(text):
		return KindDate
	case text[0]|0x20-'a' >= 26 && amountPattern.MatchString(text):
		return KindAmount
	}
	return KindWord
}

// isISODate spares the commonest dates, which can all differ, the cost of datePattern.
func isISODate(text string) bool {
	const shape = "0000-00-00 00:00:00.000000000"
	if text = strings.TrimSuffix(text, "Z"); len(text) != 10 && (len(text) < 19 || len(text) == 20 || len(text) > len(shape)) {
		return false
	}
	for i := range len(text) {
		if c := text[i]; c != shape[i] && (shape[i] != '0' || c-'0' > 9) && (shape[i] != ' ' || c != 'T') {
			return false
		}
	}
	return true
}
