package design

import (
	"encoding/json"
	"maps"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/data/derive"
	"github.com/ppgd/ppgd/internal/data/encode"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/profile"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/schema"
)

// A Target is a schema with the classes that go with it.
type Target struct {
	Schema *schema.Schema
	// Classes lists text labels in order. It is nil where the labels are numbers.
	Classes []string
	// Shares is for new data, as in encode.Encoder.
	Shares map[string][]encode.Share `json:",omitempty"`
	Keys   profile.KeyRule           `json:",omitzero"`
}

// GobEncode goes through JSON, because gob itself would turn a fill value of 0 into none.
func (t *Target) GobEncode() ([]byte, error) { return json.Marshal(t) }

// GobDecode is the inverse of GobEncode.
func (t *Target) GobDecode(data []byte) error { return json.Unmarshal(data, t) }

// Labels returns what blocks store for a clean label column, and an infinity for a label with no such value.
func (t *Target) Labels(c *table.Column) []float64 {
	if t.Classes == nil {
		return numbersOf(c, nil)
	}
	c.Spell()
	return ByWord(c, func(class string) float64 {
		if rank, ok := slices.BinarySearch(t.Classes, class); ok {
			return float64(rank)
		}
		return math.Inf(1)
	})
}

// A RowSource yields consecutive rows, as ranges of clean batches.
type RowSource func(yield func(b *table.Batch, from, to int) error) error

// A Part is the work on the rows of one part of a plan.
type Part struct {
	Plan   pack.Plan
	Number int
	Target Target
	// Names lists the columns of the clean batches.
	Names []string
	// A survey takes the means of the Incomplete columns, lists the indices of the Scattered ones, and samples the Sampled.
	Incomplete, Scattered, Sampled []string
	Counted                        []Count
}

// A Survey is what a schema needs to know of some rows, beyond their profile.
type Survey struct {
	// Means sums up each incomplete column over the cells that it has.
	Means []pack.Moments
	// Indices lists those that occur in each scattered vector, in ascending order.
	Indices [][]uint32
	// Samples holds the cells of each sampled column in the sampled rows, other than the missing ones.
	Samples [][]float64
	// Counts has the result of each of the part's Counted.
	Counts []map[string]int32
}

// Survey goes through the part's rows.
func (t *Part) Survey(rows RowSource) (*Survey, error) {
	survey, sets := &Survey{Means: make([]pack.Moments, len(t.Incomplete))}, make([]map[uint32]struct{}, len(t.Scattered))
	for k := range sets {
		sets[k] = map[uint32]struct{}{}
	}
	inputs := make([]int, len(t.Incomplete))
	for k, name := range t.Incomplete {
		inputs[k], _ = slices.BinarySearchFunc(t.Names, name, table.Compare)
	}
	s, sampler, counters := t.Target.Schema, newSampler(t, derive.SampleRows), newCounters(t, survey)
	survey.Samples = make([][]float64, len(t.Sampled))
	err := rows(func(b *table.Batch, from, to int) error {
		sampler.take(t, survey.Samples, b, from, to)
		for k := range counters {
			counters[k].add(b, from, to, s.Missing)
		}
		weights := slices.Repeat([]float64{1}, b.Rows)
		if s.Weight != "" {
			weights = b.Find(s.Weight).Numbers
		}
		for k, input := range inputs {
			values := numbersOf(&b.Columns[input], s.Missing)
			for row := from; row < to; row++ {
				if !math.IsNaN(values[row]) {
					survey.Means[k].Add(values[row], weights[row])
				}
			}
		}
		for k, name := range t.Scattered {
			vectors := b.Find(name)
			for _, index := range vectors.Indices[vectors.Start(from):vectors.Start(to)] {
				sets[k][index] = struct{}{}
			}
		}
		return nil
	})
	for _, set := range sets {
		survey.Indices = append(survey.Indices, slices.Sorted(maps.Keys(set)))
	}
	return survey, err
}

// Pack encodes the rows, and hands their blocks to the sink.
func (t *Part) Pack(packer *pack.Packer, sink pack.Sink, rows RowSource) error {
	s := t.Target.Schema
	packer.Start(t.Plan, t.Number, sink)
	out, encoder := &packer.Rows, encode.New(s, t.Names)
	keyOf := t.Target.Keys.Reader()
	return rows(func(b *table.Batch, from, end int) (err error) {
		encoder.Load(b)
		labels, offsets := t.Target.Labels(b.Find(s.Label)), Offsets(b, s.Offset, s.Exposure)
		var keys []float64
		if name := t.Target.Keys.Column; name != "" {
			keys = ByWord(b.Find(name), keyOf)
		}
		for from < end {
			to := min(end, from+packer.Room())
			if out.Entries, err = encoder.Append(out.Entries, out.Len(), from, to); err != nil {
				return err
			}
			out.Label = append(out.Label, labels[from:to]...)
			if t.Plan.Weights {
				out.Weight = append(out.Weight, b.Find(s.Weight).Numbers[from:to]...)
			}
			if t.Plan.Offsets {
				out.Offset = append(out.Offset, offsets[from:to]...)
			}
			if keys != nil {
				out.Key = append(out.Key, keys[from:to]...)
			}
			if err := packer.Flush(); err != nil {
				return err
			}
			from = to
		}
		return nil
	})
}
