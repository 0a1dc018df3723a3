package profile

import (
	"fmt"

	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/schema"
)

// A topic is the wording of a notice, with a place for the columns that it concerns.
type topic string

const (
	dateColumns     topic = "left out dates and times: %s; derive numbers from them, or pass --categorical"
	textColumns     topic = "left out identifiers and free text: %s; --text takes a column's words, and --categorical or --hash its whole cells"
	rowNames        topic = "left out the row names: %s; --numeric or --categorical keeps them"
	counters        topic = "left out columns that count the rows: %s; --numeric keeps one"
	emptyColumns    topic = "left out columns with no values: %s"
	hashed          topic = "hashed columns with over 10,000 levels: %s; see --hash-buckets and --categorical"
	imputed         topic = "filled missing numbers with the column's mean: %s; --no-impute refuses them"
	missingLevel    topic = "gave missing categories the level (missing): %s"
	zeroed          topic = "took missing vectors and elements as 0: %s"
	ragged          topic = "padded lists of differing lengths with 0: %s"
	numberedRows    topic = "kept as numbers, though the names suggest identifiers: %s; --drop leaves them out"
	keptCounters    topic = "kept as numbers, though they count up with the rows: %s; --drop leaves them out"
	keptCodes       topic = "kept as numbers, though they may be codes: %s; --categorical or --hash makes them categories"
	paddedCodes     topic = "took numbers with zeros in front for categories: %s; --numeric reads them as numbers"
	missingFeatures topic = "added features that mark missing numbers: %s; --no-missing-features leaves them out"
	reclaimedLevel  topic = "took a word that often means no value for a level, as the others are codes like it: %s; --missing overrules this"
	missingWord     topic = "took NA for a missing category: %s; --not-missing NA keeps it as a level"
	mergedWord      topic = "NA shares the level (missing) with other missing cells in %s; if it is a level of its own, pass --not-missing NA"
	nearTwins       topic = "kept apart values that differ only in case, width or a final dot: %s"
)

// actions holds the topics that a model records. Row names are not among them, as only some formats have any.
var actions = map[topic]schema.Action{
	dateColumns: schema.DroppedDates, textColumns: schema.DroppedText, counters: schema.DroppedCounter, emptyColumns: schema.DroppedEmpty,
	imputed: schema.FilledMean, missingLevel: schema.FilledLevel, zeroed: schema.FilledZero,
}

// noteCells is note for one of the actions that concerns only some cells of a column.
func (d *Decision) noteCells(t topic, column string, cells int64) {
	d.note(t, column, fmt.Sprint(cells))
	d.changes[len(d.changes)-1].Rows = cells
}

// Changes lists what was left out or filled in.
func (d *Decision) Changes() []schema.Change { return d.changes }

func (d *Decision) note(t topic, column, detail string) {
	if action, ok := actions[t]; ok {
		d.changes = append(d.changes, schema.Change{Column: column, Action: action})
	}
	item := table.Quote(column)
	if detail != "" {
		item += " (" + detail + ")"
	}
	d.notes[t] = append(d.notes[t], item)
}

// Notices says what was left out, filled in or assumed.
func (d *Decision) Notices() []string {
	return d.word(dateColumns, textColumns, rowNames, counters, emptyColumns, paddedCodes, hashed, imputed, missingFeatures, reclaimedLevel,
		missingLevel, missingWord, zeroed, ragged, numberedRows, keptCounters, keptCodes, nearTwins)
}

// Warnings names what looks like a mistake in the data.
func (d *Decision) Warnings() []string { return append(d.suspects.Warnings(), d.word(mergedWord)...) }

func (d *Decision) word(topics ...topic) []string {
	var lines []string
	for _, t := range topics {
		if items := d.notes[t]; items != nil {
			lines = append(lines, fmt.Sprintf(string(t), table.List(items)))
		}
	}
	return lines
}
