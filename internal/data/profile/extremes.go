package profile

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/table"
)

// mostSentinels is how many a column is taken to have at one end. Surveys use three, such as 97, 98 and 99.
const mostSentinels = 3

const keptAtEnd = mostSentinels + 1

// Extremes holds the lowest and the highest different values of a column, to find sentinels: numbers such as
// 999999 that stand for no value. One of them is enough to ruin a feature's scale, and its coefficient with it.
type Extremes struct {
	// Values ascends. It has all the different values, or keptAtEnd from each end.
	Values []float64
}

// Add adds values. It ignores those that are not finite.
func (e *Extremes) Add(values []float64) { add(e, values) }

// add has one branch a value, which is seldom taken. A value at either end can be half of a column, as 0 often
// is, so the values just seen are remembered and passed over without one.
func add[T packed.Value](e *Extremes, values []T) {
	var recent [32]uint64
	for i := range recent {
		recent[i] = math.Float64bits(math.Inf(1))
	}
	low, high := e.middle()
	for _, value := range values {
		v := float64(value)
		pattern := math.Float64bits(v)
		slot := &recent[pattern*0x9e3779b97f4a7c15>>59]
		if (oneIf(v < low)|oneIf(v > high))&oneIf(*slot != pattern) != 0 {
			*slot = pattern
			e.insert(v)
			low, high = e.middle()
		}
	}
}

func oneIf(condition bool) uint8 {
	if condition {
		return 1
	}
	return 0
}

// middle returns the range in which a value changes nothing.
func (e *Extremes) middle() (low, high float64) {
	if len(e.Values) < 2*keptAtEnd {
		return math.Inf(1), math.Inf(-1)
	}
	return e.Values[keptAtEnd-1], e.Values[keptAtEnd]
}

// addOne is Add for a single value.
func (e *Extremes) addOne(v float64) {
	if low, high := e.middle(); v < low || v > high {
		e.insert(v)
	}
}

// AddValues is Add for a column of a block.
func AddValues[T packed.Value](e *Extremes, values []T) {
	if small, ok := any(values).([]uint8); ok {
		addBytes(e, small)
	} else {
		add(e, values)
	}
}

// addBytes is a quicker Add for whole numbers from 0 to 255.
func addBytes[T packed.Value](e *Extremes, values []T) {
	var seen [256]bool
	for _, v := range values {
		seen[uint8(int32(v))] = true
	}
	low, high := e.middle()
	for b := range seen {
		if v := float64(b); (v < low || v > high) && seen[b] {
			e.insert(v)
			low, high = e.middle()
		}
	}
}

func (e *Extremes) insert(v float64) {
	at := 0
	for at < len(e.Values) && e.Values[at] < v {
		at++
	}
	if at < len(e.Values) && e.Values[at] == v || v-v != 0 {
		return
	}
	if e.Values == nil {
		e.Values = make([]float64, 0, 2*keptAtEnd+1)
	}
	if e.Values = slices.Insert(e.Values, at, v); len(e.Values) > 2*keptAtEnd {
		e.Values = slices.Delete(e.Values, keptAtEnd, keptAtEnd+1)
	}
}

func (e *Extremes) span() float64 { return e.Values[len(e.Values)-1] - e.Values[0] }

const (
	// Among fewer values than this, a wide gap says little about the column.
	fewestForSentinels = 20
	// The gap between a sentinel and the other values is measured in spans of those. A number that is spelled like a
	// sentinel needs only a small gap: 999 is 12 spans above the ages 18 to 90.
	spelledGap = 2
	// Any other needs a gap that even a Pareto tail of index 2, which is heavy, leaves once in 10,000 columns.
	plainGap = 100
)

// sentinelPattern matches 99, -999.9, 9998, 888 and the like, and the limits of 16 and 32 bits.
var sentinelPattern = regexp.MustCompile(`^-?((9{2,}[78]?|9[78]|8{3,}|7{3,})(\.9+)?|3276[78]|65535|214748364[78]|4294967295)$`)

// sentinels returns the most values that stand apart from the rest as sentinels do.
func (e *Extremes) sentinels(nonzeros int64) []float64 {
	v, n := e.Values, len(e.Values)
	var found []float64
	for low := 0; low <= mostSentinels && nonzeros >= fewestForSentinels; low++ {
		for high := 0; high <= mostSentinels && low+high+2 <= n; high++ {
			least, most := v[low], v[n-1-high]
			below := low == 0 || e.standApart(v[:low], (least-v[low-1])/(most-least), least >= 0)
			above := high == 0 || e.standApart(v[n-high:], (v[n-high]-most)/(most-least), false)
			if below && above && low+high > len(found) {
				found = slices.Concat(v[:low], v[n-high:])
			}
		}
	}
	return found
}

func (e *Extremes) standApart(values []float64, gap float64, onlyNegatives bool) bool {
	// Zero is far from the other values of many a sound column, and a column of a few values has no tail to judge by.
	if gap > plainGap && len(e.Values) == 2*keptAtEnd && !slices.Contains(values, 0) {
		return true
	}
	// Among incomes, -999 is near enough, but has the wrong sign.
	return (gap > spelledGap || onlyNegatives && values[len(values)-1] < 0) &&
		!slices.ContainsFunc(values, func(v float64) bool { return !sentinelPattern.MatchString(cell.Format(v)) })
}

// Suspects gathers the sentinels of a table's columns into one warning.
type Suspects struct {
	columns, values []string
}

// Check looks at a column with so many values that are not zero.
func (s *Suspects) Check(column string, e *Extremes, nonzeros int64) {
	found := e.sentinels(nonzeros)
	if found == nil {
		return
	}
	var values []string
	for _, v := range found {
		if values = append(values, cell.Format(v)); !slices.Contains(s.values, cell.Format(v)) {
			s.values = append(s.values, cell.Format(v))
		}
	}
	name := "column " + table.Quote(column)
	if column == "" {
		name = "a LIBSVM feature"
	}
	s.columns = append(s.columns, fmt.Sprintf("%s has %s", name, strings.Join(values, " and ")))
}

// Warnings returns one warning, or none.
func (s *Suspects) Warnings() []string {
	if s.columns == nil {
		return nil
	}
	return []string{fmt.Sprintf("%s, far from the other values; if that stands for no value, pass --missing %s",
		table.List(s.columns), strings.Join(s.values[:min(len(s.values), 2*mostSentinels)], ","))}
}
