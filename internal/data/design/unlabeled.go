package design

import (
	"fmt"
	"maps"
	"slices"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/profile"
	"github.com/ppgd/ppgd/internal/data/table"
)

// Unlabeled counts the rows that were left out for having no label.
type Unlabeled struct {
	Rows int64
	// Words counts them by the label's text, where a reader kept that.
	Words map[string]int64
}

func (u *Unlabeled) addWord(word string, rows int64) {
	if u.Words == nil {
		u.Words = map[string]int64{}
	}
	u.Words[word] += rows
}

// Merge adds the counts of other rows.
func (u *Unlabeled) Merge(o Unlabeled) {
	u.Rows += o.Rows
	for word, rows := range o.Words {
		u.addWord(word, rows)
	}
}

func (u *Unlabeled) words() []string { return slices.Sorted(maps.Keys(u.Words)) }

// Notices says how many rows were left out.
func (u *Unlabeled) Notices() []string {
	if u.Rows == 0 {
		return nil
	}
	return []string{fmt.Sprintf("left out %d %s with no label", u.Rows, rowOrRows(u.Rows))}
}

func rowOrRows(n int64) string {
	if n == 1 {
		return "row"
	}
	return "rows"
}

// warnings points out the words that could have been classes, among a label's other words.
func (u *Unlabeled) warnings(rules *profile.Rules) []string {
	var warnings []string
	for _, word := range cell.Reclaimed(u.words()) {
		if rows := u.Words[word]; !slices.Contains(rules.Missing, word) {
			warnings = append(warnings, fmt.Sprintf("left out %d %s whose label %s is %s; if that is a class, pass --not-missing %s",
				rows, rowOrRows(rows), table.Quote(rules.Label), table.Quote(word), table.ShellWord(word)))
		}
	}
	return warnings
}
