package design

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/derive"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/profile"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/data/terms"
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/schema"
)

const (
	// Frequent things show in a sample, and these sizes keep its counts within some 100 MB: the bytes of all the
	// text columns, and the cells of all the hashed ones.
	sampledTextBytes, sampledLevels = 16 << 20, 1 << 20
	// A task that counts terms goes through about partTextBytes, a fraction of a second's work. Past maxTextParts
	// it mostly skips rows that are not in the sample.
	partTextBytes, maxTextParts = 2 << 20, 1024
	// A term in fewer rows cannot show an effect. In a small table, a fiftieth of the rows will do.
	fewestTermRows, smallTermShare = 5, 50
	// maxTerms bounds a text column as --categorical bounds a category, and maxNames all the names of buckets: a
	// few MB of schema. A longer term is an encoded blob, and a longer name is clipped.
	maxTerms, maxNames, longestBytes = 100_000, 1 << 17, 100
)

// A Count asks a survey in how many rows of a sample each level of a column occurs or, for Text, each term.
type Count struct {
	Name string
	Rows int
	Text bool
}

// A counter does a Count for the batches of one part.
type counter struct {
	Count
	*sampler
	counts   map[string]int32
	splitter terms.Splitter
	// inRow holds the terms of the row in hand.
	inRow map[string]bool
}

func newCounters(t *Part, survey *Survey) []counter {
	counters := make([]counter, len(t.Counted))
	for k, c := range t.Counted {
		counters[k] = counter{Count: c, sampler: newSampler(t, c.Rows), counts: map[string]int32{}, inRow: map[string]bool{}}
		survey.Counts = append(survey.Counts, counters[k].counts)
	}
	return counters
}

func (c *counter) add(b *table.Batch, from, to int, missing []string) {
	column := b.Find(c.Name)
	for _, row := range c.next(from, to) {
		if text := column.Cell(row); !c.Text {
			c.counts[strings.Clone(cell.Level(text, missing))]++
		} else if !cell.IsMissing(text, missing) {
			clear(c.inRow)
			c.splitter.Split(text, func(term []byte) {
				if len(term) <= longestBytes && !c.inRow[string(term)] {
					term := string(term)
					c.inRow[term] = true
					c.counts[term]++
				}
			})
		}
	}
}

// count does the counts over the parts of a plan.
func count(data DataSet, plan pack.Plan, names, missing []string, counted []Count) ([]map[string]int32, error) {
	if len(counted) == 0 {
		return nil, nil
	}
	totals := make([]map[string]int32, len(counted))
	for k := range totals {
		totals[k] = map[string]int32{}
	}
	work := Part{Plan: plan, Names: names, Counted: counted, Target: Target{Schema: &schema.Schema{Missing: missing}}}
	return totals, data.Survey(work, func(part *Survey) {
		for k, counts := range part.Counts {
			for key, n := range counts {
				totals[k][key] += n
			}
		}
	})
}

// commonestFirst sorts the keys of some counts.
func commonestFirst(counts map[string]int32) []string {
	type entry struct {
		key   string
		count int32
	}
	entries := make([]entry, 0, len(counts))
	for key, n := range counts {
		entries = append(entries, entry{key, n})
	}
	slices.SortFunc(entries, func(a, b entry) int {
		if a.count != b.count {
			return cmp.Compare(b.count, a.count)
		}
		return strings.Compare(a.key, b.key)
	})
	keys := make([]string, len(entries))
	for i, e := range entries {
		keys[i] = e.key
	}
	return keys
}

// listTerms gives each Text column its terms. Their choice reads no label, so it cannot flatter a held-out score.
func listTerms(data DataSet, s *Setup, d *profile.Decision) error {
	var counted []Count
	rows, size := d.Counts.Rows, int64(0)
	for _, name := range slices.Sorted(maps.Keys(d.TextBytes)) {
		affordable := sampledTextBytes / int64(len(d.TextBytes)) / (d.TextBytes[name]/rows + 1)
		counted, size = append(counted, Count{Name: name, Rows: int(min(rows, affordable+1)), Text: true}), size+d.TextBytes[name]
	}
	// The real plan needs the number of features. A count is the same under any division of the rows.
	plan := pack.Plan{Rows: rows, PartRows: rows/(min(size/partTextBytes, maxTextParts)+1) + 1}
	totals, err := count(data, plan, s.Recipe.Names, d.Schema.Missing, counted)
	if err != nil {
		return err
	}
	for k, counts := range totals {
		asked := counted[k]
		fewest := int32(min(fewestTermRows, max(2, asked.Rows/smallTermShare)))
		maps.DeleteFunc(counts, func(_ string, n int32) bool { return n < fewest })
		kept, values := commonestFirst(counts)[:min(len(counts), maxTerms)], 0.0
		for _, term := range kept {
			values += float64(counts[term])
		}
		nonzeros := int64(values / float64(asked.Rows) * float64(rows))
		d.Counts.Add(pack.Counts{Nonzeros: nonzeros, ValueBytes: 4 * nonzeros})
		i := slices.IndexFunc(d.Schema.Columns, func(c schema.Column) bool { return c.Name == asked.Name })
		d.Schema.Columns[i].Terms = slices.Sorted(slices.Values(kept))
		where := human.Plural(asked.Rows, "row")
		if int64(asked.Rows) < rows {
			where = "a sample of " + where
		}
		s.notices = append(s.notices, fmt.Sprintf("took %s from column %s: the commonest words and word pairs that are in %d or more of %s",
			human.Plural(len(kept), "term"), table.Quote(asked.Name), fewest, where))
	}
	return nil
}

// nameBuckets records the commonest level in each bucket of a schema's Hashed columns.
func nameBuckets(data DataSet, work Part, s *schema.Schema) error {
	var hashed []*schema.Column
	for i := range s.Columns {
		if c := &s.Columns[i]; c.Kind == schema.Hashed {
			hashed = append(hashed, c)
		}
	}
	var counted []Count
	for _, c := range hashed {
		counted = append(counted, Count{Name: c.Name, Rows: max(derive.SampleRows, sampledLevels/len(hashed))})
	}
	totals, err := count(data, work.Plan, work.Names, s.Missing, counted)
	if err != nil {
		return err
	}
	for k, c := range hashed {
		c.Commonest = map[int]string{}
		for _, level := range commonestFirst(totals[k]) {
			bucket, _ := c.Find(level)
			if _, named := c.Commonest[bucket]; !named && len(c.Commonest) < maxNames/len(hashed) {
				c.Commonest[bucket] = human.Clip(strings.ToValidUTF8(level, "\uFFFD"), longestBytes)
			}
		}
	}
	return nil
}
