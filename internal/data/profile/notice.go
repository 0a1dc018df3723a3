package profile

import (
	"fmt"

	"github.com/ppgd/ppgd/internal/data/table"
)

// A topic is the wording of a notice, with a place for the columns that it concerns.
type topic string

const (
	dateColumns  topic = "left out dates and times: %s; derive numbers from them, or pass --categorical"
	textColumns  topic = "left out identifiers and free text: %s; --categorical or --hash keeps a column"
	rowNames     topic = "left out the row names: %s; give the column a name to keep it"
	emptyColumns topic = "left out columns with no values: %s"
	hashed       topic = "hashed columns with over 10,000 levels: %s; see --hash-buckets and --categorical"
	imputed      topic = "filled missing numbers with the column's mean: %s; --no-impute refuses them"
	missingLevel topic = "gave missing categories the level (missing): %s"
	zeroed       topic = "took missing vectors and elements as 0: %s"
	ragged       topic = "padded lists of differing lengths with 0: %s"
	numberedRows topic = "kept as numbers, though the names suggest identifiers: %s; --drop leaves them out"
	nearTwins    topic = "kept apart values that differ only in case, width or a final dot: %s"
)

func (d *Decision) note(t topic, column, detail string) {
	item := table.Quote(column)
	if detail != "" {
		item += " (" + detail + ")"
	}
	d.notes[t] = append(d.notes[t], item)
}

// Notices says what was left out, filled in or assumed.
func (d *Decision) Notices() []string {
	var notices []string
	for _, t := range []topic{dateColumns, textColumns, rowNames, emptyColumns, hashed, imputed, missingLevel, zeroed, ragged, numberedRows, nearTwins} {
		if items := d.notes[t]; items != nil {
			notices = append(notices, fmt.Sprintf(string(t), table.List(items)))
		}
	}
	return notices
}
