package encode

import (
	"fmt"
	"maps"
	"slices"

	"github.com/ppgd/ppgd/internal/data/table"
)

// A surprise is a way in which new data differs from what a schema was decided on.
type surprise uint8

// The surprises.
const (
	filled surprise = iota
	zeroed
	unseen
	beyond
	below
	surprises
)

var wordings = [surprises]string{
	filled: "filled missing numbers with the training mean: %s",
	zeroed: "took missing vectors and elements as 0: %s",
	unseen: "categories that training never saw get no effect of their own: %s",
	beyond: "features past the trained range count for nothing: %s",
	below:  "index 0 counts for nothing, as training's indices started at 1; check that this data does not count from 0: %s",
}

// A Tally counts surprises by column.
type Tally struct {
	Counts [surprises]map[string]*Count
}

// A Count is how many cells of a column were a surprise, with the first of them.
type Count struct {
	Cells   int64
	Example string
}

func (t *Tally) add(s surprise, column, example string) { t.merge(s, column, Count{1, example}) }

func (t *Tally) merge(s surprise, column string, c Count) {
	if t.Counts[s] == nil {
		t.Counts[s] = map[string]*Count{}
	}
	if t.Counts[s][column] == nil {
		t.Counts[s][column] = &Count{Example: c.Example}
	}
	t.Counts[s][column].Cells += c.Cells
}

// Merge adds the tally of the rows that follow.
func (t *Tally) Merge(o *Tally) {
	for s, counts := range o.Counts {
		for column, c := range counts {
			t.merge(surprise(s), column, *c)
		}
	}
}

// Notices words the tally.
func (t *Tally) Notices() []string {
	var notices []string
	for s, counts := range t.Counts {
		var items []string
		for _, column := range slices.SortedFunc(maps.Keys(counts), table.Compare) {
			switch c := counts[column]; {
			case column == "":
				items = append(items, fmt.Sprint(c.Cells, " values"))
			case c.Example == "":
				items = append(items, fmt.Sprintf("%s (%d)", table.Quote(column), c.Cells))
			default:
				items = append(items, fmt.Sprintf("%s (%d, such as %s)", table.Quote(column), c.Cells, table.Quote(c.Example)))
			}
		}
		if items != nil {
			notices = append(notices, fmt.Sprintf(wordings[s], table.List(items)))
		}
	}
	return notices
}
