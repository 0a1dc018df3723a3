package profile

import (
	"cmp"
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/table"
)

// KeyColumn returns the name of the column that makes the folds, or "".
func (r *Rules) KeyColumn() string { return cmp.Or(r.FoldColumn, r.TimeColumn) }

// Keys is the profile of the fold column or the time column: the first cell of each sort that decides how it is read.
type Keys struct {
	Column     string
	ByTime     bool
	NotMissing []string
	First      [keySorts]Example
}

// The sorts of cell in Keys.
const (
	missingKey = iota
	unreadableKey
	numberKey
	dateKey
	// These are dates like 1/31/2024, 31/1/2024 and 1/2/2024.
	monthFirstKey
	dayFirstKey
	eitherFirstKey
	keySorts
)

func (k *Keys) add(b *table.Batch, in *table.Column, missing []string) {
	var calendar cell.Calendar
	seen := make([]bool, len(in.Words))
	for row, code := range in.Codes {
		// An unreadable cell is slow to read, and one is enough to refuse the column.
		if seen[code] || k.First[unreadableKey].Line != 0 {
			continue
		}
		seen[code] = true
		word := in.Words[code]
		if cell.IsMissing(word, missing) && (k.ByTime || !slices.Contains(k.NotMissing, word)) {
			k.First[missingKey].note(b, row, word)
		} else if k.ByTime {
			k.First[sortOfTime(word, &calendar)].note(b, row, word)
		}
	}
}

func sortOfTime(word string, calendar *cell.Calendar) int {
	if value, ok := cell.Number(word); ok && value-value == 0 {
		return numberKey
	}
	switch monthFirst, dayFirst := calendar.Read(word); {
	case monthFirst == dayFirst:
		return dateKey
	case math.IsNaN(monthFirst) && math.IsNaN(dayFirst):
		return unreadableKey
	case math.IsNaN(dayFirst):
		return monthFirstKey
	case math.IsNaN(monthFirst):
		return dayFirstKey
	}
	return eitherFirstKey
}

func (k *Keys) merge(o *Keys, origin table.Origin) {
	for sort := range k.First {
		k.First[sort].merge(o.First[sort], origin)
	}
}

// A KeyRule says how the cells of a column become keys. Its Column is empty if the data has none.
type KeyRule struct {
	packed.Split
	DayFirst bool
}

func (k *Keys) decide() (KeyRule, error) {
	has := func(sort int) bool { return k.First[sort].Line != 0 }
	text := func(sort int) string { return table.Quote(k.First[sort].Text) }
	refuse := func(sort int, format string, args ...any) (KeyRule, error) {
		return KeyRule{}, (&Column{Name: k.Column}).errorAt(k.First[sort], format, args...)
	}
	date := dateKey
	for date < keySorts && !has(date) {
		date++
	}
	const spelling = "write dates like 2024-01-31 or 2024-01-31 14:30:00"
	switch word := k.First[missingKey].Text; {
	case has(missingKey) && k.ByTime:
		return refuse(missingKey, "the time is missing, and --time-column needs one in every row; fill it in, or remove the row")
	case has(missingKey) && cell.Reclaimed([]string{word}) != nil:
		return refuse(missingKey, "%s means no value, and --fold-column needs one in every row; pass --not-missing %s if such rows are one group", text(missingKey), table.ShellWord(word))
	case has(missingKey):
		return refuse(missingKey, "the value is missing, and --fold-column needs one in every row; give such rows a value of their own, or remove them")
	case has(unreadableKey):
		return refuse(unreadableKey, "%s is neither a number nor a date, as --time-column needs; %s", text(unreadableKey), spelling)
	case has(numberKey) && date < keySorts:
		return refuse(numberKey, "%s is a number, but the column also has dates such as %s; %s", text(numberKey), text(date), spelling)
	case has(monthFirstKey) && has(dayFirstKey):
		return refuse(dayFirstKey, "%s has its day first, but %s its month; %s", text(dayFirstKey), text(monthFirstKey), spelling)
	case has(eitherFirstKey) && !has(monthFirstKey) && !has(dayFirstKey):
		return refuse(eitherFirstKey, "no date in the column tells whether %s has its day or its month first; %s", text(eitherFirstKey), spelling)
	}
	return KeyRule{packed.Split{Column: k.Column, ByTime: k.ByTime, Dates: date < keySorts}, has(dayFirstKey)}, nil
}

// Reader returns what turns a cell of the column into its key.
func (r *KeyRule) Reader() func(word string) float64 {
	var calendar cell.Calendar
	return func(word string) float64 {
		switch {
		case !r.ByTime:
			return GroupKey(word)
		case !r.Dates:
			value, _ := cell.Number(word)
			return value + 0 // never -0
		}
		monthFirst, dayFirst := calendar.Read(word)
		if r.DayFirst {
			return dayFirst
		}
		return monthFirst
	}
}

// GroupKey returns the key of a value of the fold column: its hash, as a number from 1 up to 2.
func GroupKey(word string) float64 {
	const signAndExponentBits = 12
	return math.Float64frombits(math.Float64bits(1) | xxhash.Sum64String(cell.Level(word, nil))>>signAndExponentBits)
}
