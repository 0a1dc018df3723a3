package cell

import (
	"math"
	"strconv"
	"strings"
	"sync"
	"time"
)

// dateLayouts lists the spellings of a date, with or without a time of day and a zone.
var dateLayouts = sync.OnceValue(func() []string {
	layouts := []string{"2006-01", "2006/01", "Jan 2006", "January 2006"}
	for _, day := range []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "2.1.2006", "1/2/2006", "1/2/06", "1-2-2006",
		"2 Jan 2006", "2-Jan-2006", "2-Jan-06", "2 January 2006", "Jan 2, 2006", "Jan 2 2006", "January 2, 2006",
	} {
		layouts = append(layouts, day)
		// Package time takes a fraction after the seconds without being told.
		for _, clock := range []string{" 15:04:05", "T15:04:05", " 15:04", "T15:04", " 3:04:05 PM", " 3:04 PM"} {
			for _, zone := range []string{"", "Z07:00", "Z0700", "Z07", " Z07:00", " Z0700", " UTC", " GMT"} {
				layouts = append(layouts, day+clock+zone)
			}
		}
	}
	return layouts
})

// A Calendar reads the dates of a column. It tries the spelling of the last one first.
type Calendar struct{ layout string }

// Read returns the seconds from the start of 1970 to a date, or NaN if the cell is none. A time without a zone
// is in UTC. The two results differ only for a date like 3/4/2024, of which either number could be the month.
func (c *Calendar) Read(text string) (monthFirst, dayFirst float64) {
	if at := strings.IndexAny(text, "/-"); at == 1 || at == 2 {
		mark := text[at : at+1]
		if fields := strings.SplitN(text, mark, 3); len(fields) == 3 && AllDigits(fields[0]) && AllDigits(fields[1]) {
			read := func(month, day string) float64 {
				// This spares the search of every layout for an order that cannot be.
				if n, _ := strconv.Atoi(month); n > int(time.December) {
					return math.NaN()
				}
				return c.read(month + mark + day + mark + fields[2])
			}
			return read(fields[0], fields[1]), read(fields[1], fields[0])
		}
	}
	seconds := c.read(text)
	return seconds, seconds
}

func (c *Calendar) read(text string) float64 {
	t, err := time.Parse(c.layout, text)
	for layouts := dateLayouts(); err != nil; layouts = layouts[1:] {
		if len(layouts) == 0 {
			return math.NaN()
		}
		c.layout = layouts[0]
		t, err = time.Parse(c.layout, text)
	}
	return float64(t.Unix()) + float64(t.Nanosecond())/1e9
}
