package report

import (
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
)

// A change lists the columns that were treated in one way.
type change struct {
	What    string
	Columns []string
}

var actions = []struct {
	schema.Action
	words string
}{
	{schema.Dropped, "Left out by --drop"},
	{schema.DroppedText, "Left out as identifiers or free text"},
	{schema.DroppedDates, "Left out as dates or times"},
	{schema.DroppedCounter, "Left out as counters of the rows"},
	{schema.DroppedEmpty, "Left out for having no values"},
	{schema.Unlabeled, "Rows left out for having no label"},
	{schema.FilledMean, "Missing numbers filled with the mean"},
	{schema.FilledLevel, "Missing categories given the level (missing)"},
	{schema.FilledZero, "Missing elements taken as 0"},
}

func changes(m *model.Model) (list []change) {
	fills := map[string]*float64{}
	if m.Schema != nil {
		for _, c := range m.Schema.Columns {
			if c.Kind == schema.Number {
				fills[c.Name] = c.Fill
			}
		}
	}
	for _, action := range actions {
		group := change{What: action.words}
		for _, c := range m.Fit.Changes {
			if c.Action != action.Action {
				continue
			}
			text := human.Name(c.Column)
			switch fill := fills[c.Column]; {
			case c.Action == schema.FilledMean && fill != nil:
				text += " (" + human.Plural(c.Rows, "row") + ", with " + human.Number(*fill, 4) + ")"
			case c.Action == schema.FilledZero:
				text += " (" + human.Plural(c.Rows, "element") + ")"
			case c.Rows > 0:
				text += " (" + human.Plural(c.Rows, "row") + ")"
			}
			group.Columns = append(group.Columns, text)
		}
		if group.Columns != nil {
			list = append(list, group)
		}
	}
	return list
}
