package ingest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/shard"
)

// A description should fit a terminal of 80 columns, and take about a screen.
const (
	shownColumns = 40
	shownClasses = 20
	shownLevels  = 4
	nameCells    = 40
	digits       = 4
)

// Describe says for a person what a conversion understood: rows, label, columns and notices.
func Describe(m *shard.Manifest, dir string) string {
	var size int64
	for _, info := range m.Shards {
		size += info.Bytes
	}
	var out strings.Builder
	fmt.Fprintf(&out, "%s and %s from %s, in %s (%s) at %s\n\n", human.Plural(m.Rows, "row"), human.Plural(m.Features, "feature"),
		human.Plural(countColumns(m.Schema), "column"), human.Plural(len(m.Shards), "shard"), human.Bytes(size), dir)
	describeLabel(&out, m)
	out.WriteString("\nColumns\n")
	var rows [][]string
	j := 0
	for i := range m.Schema.Columns[:min(len(m.Schema.Columns), shownColumns)] {
		c := &m.Schema.Columns[i]
		name := shown(c.Name)
		if c.Name == "" {
			name = "(LIBSVM features)"
		}
		rows = append(rows, []string{name, string(c.Kind), describeColumn(c, m, j)})
		j += c.Features()
	}
	out.WriteString(human.Table(rows, "l"))
	if more := len(m.Schema.Columns) - shownColumns; more > 0 {
		fmt.Fprintf(&out, "  and %s more, listed in %s\n", human.Count(more), packed.ManifestName)
	}
	describeDerived(&out, m.Schema)
	if len(m.Notices) > 0 {
		fmt.Fprintf(&out, "\nNotices\n  %s\n", strings.Join(m.Notices, "\n  "))
	}
	if len(m.Warnings) > 0 {
		fmt.Fprintf(&out, "\nWarnings\n  %s\n", strings.Join(m.Warnings, "\n  "))
	}
	return out.String()
}

// describeDerived gives a line to each run of derived features that come from the same columns.
func describeDerived(out *strings.Builder, s *schema.Schema) {
	var rows [][]string
	for first := s.FirstDerived(); first < s.Features() && len(rows) < shownColumns; {
		end := first + 1
		for end < s.Features() && slices.Equal(s.Sources(end), s.Sources(first)) {
			end++
		}
		names := shown(s.FeatureName(first))
		if end > first+1 {
			names += " to " + shown(s.FeatureName(end-1))
		}
		rows = append(rows, []string{shown(strings.Join(s.Sources(first), ":")), human.Plural(end-first, "feature"), names})
		first = end
	}
	if rows != nil {
		out.WriteString("\nDerived\n" + human.Table(rows, "lrl"))
	}
}

// countColumns counts those of the table, one of which the schema may list twice.
func countColumns(s *schema.Schema) int {
	return len(slices.DeleteFunc(slices.Clone(s.Columns), func(c schema.Column) bool { return c.Kind == schema.Missing }))
}

func shown(name string) string { return human.Clip(human.Name(name), nameCells) }

func describeLabel(out *strings.Builder, m *shard.Manifest) {
	l := &m.Labels
	fmt.Fprintf(out, "Label: %s, ", shown(m.Schema.Label))
	if n := len(l.Classes); l.Numeric && (n == 0 || !l.Categorical && (n > shownClasses || n > 2 && !l.Integer)) {
		fmt.Fprintf(out, "numbers from %s to %s, %s\n", human.Number(l.Min, digits), human.Number(l.Max, digits), spread(l.Mean, l.Std))
	} else {
		fmt.Fprintf(out, "with %s\n", human.Plural(n, "value"))
		var rows [][]string
		for k, class := range l.Classes[:min(n, shownClasses)] {
			note := ""
			if n == 2 && k == 1 {
				note = "the positive class"
			}
			rows = append(rows, []string{shown(class.Name), human.Plural(class.Rows, "row"), note})
		}
		out.WriteString(human.Table(rows, "lrl"))
		if n > shownClasses {
			fmt.Fprintf(out, "  and %d more\n", n-shownClasses)
		}
	}
	if m.Schema.Weight != "" {
		fmt.Fprintf(out, "Weight: %s, adding up to %s\n", shown(m.Schema.Weight), human.Number(m.Weight, 2*digits))
	}
	if m.Schema.Offset != "" {
		fmt.Fprintf(out, "Offset: %s\n", shown(m.Schema.Offset))
	}
	if m.Schema.Exposure != "" {
		fmt.Fprintf(out, "Exposure: %s\n", shown(m.Schema.Exposure))
	}
	if s := m.Split; s != nil && s.Values > packed.CountedKeys {
		fmt.Fprintf(out, "Folds: by %s, which has over %s values\n", shown(s.Column), human.Count(packed.CountedKeys))
	} else if s != nil {
		fmt.Fprintf(out, "Folds: by %s, which has %s\n", shown(s.Column), human.Plural(s.Values, "value"))
	}
}

func spread(mean, std float64) string {
	if std == 0 {
		return "always " + human.Number(mean, digits)
	}
	return fmt.Sprintf("mean %s, standard deviation %s", human.Number(mean, digits), human.Number(std, digits))
}

// describeColumn is given the column's first feature.
func describeColumn(c *schema.Column, m *shard.Manifest, j int) string {
	switch c.Kind {
	case schema.Number:
		return spread(m.Stats.Mean[j], m.Stats.Std[j])
	case schema.Category:
		var levels []string
		for _, level := range c.Levels[:min(len(c.Levels), shownLevels)] {
			levels = append(levels, human.Clip(human.Name(level), nameCells/2))
		}
		if len(c.Levels) > shownLevels {
			levels = append(levels, "...")
		}
		return human.Plural(len(c.Levels), "level") + ": " + strings.Join(levels, ", ")
	case schema.Missing:
		return fmt.Sprintf("1 in the %s%% of rows that have no value", human.Number(100*m.Stats.Mean[j], 2))
	case schema.Genotypes:
		return fmt.Sprintf("%s at 2 bits a call, from %s to %s", human.Plural(len(c.Variants), "variant"), shown(c.Variants[0].ID), shown(c.Variants[len(c.Variants)-1].ID))
	case schema.Hashed:
		return human.Plural(c.Size, "bucket")
	}
	var density float64
	for _, share := range m.Stats.Density[j : j+c.Features()] {
		density += float64(share)
	}
	if c.Kind == schema.Text {
		return fmt.Sprintf("%s, with %s a row", human.Plural(len(c.Terms), "term"), human.Number(density, digits))
	}
	if n := len(c.Indices); n > 0 {
		return fmt.Sprintf("the %s indices that occur from %d to %d, with %s nonzero a row", human.Count(n), c.Indices[0], c.Indices[n-1], human.Number(density, digits))
	}
	return fmt.Sprintf("indices %d to %d, with %s nonzero a row", c.First, c.First+c.Size-1, human.Number(density, digits))
}
