package design

import (
	"math"

	"github.com/ppgd/ppgd/internal/data/derive"
	"github.com/ppgd/ppgd/internal/data/table"
)

// A sampler finds the sampled rows of a part in its batches. The sample follows from the rows' numbers alone.
type sampler struct {
	rows int64
	// row is the number of the next row, and place the place in the sample of the next to take.
	row         int64
	place, size int
	picked      []int
}

func newSampler(t *Part, size int) *sampler {
	s := &sampler{rows: t.Plan.Rows, size: int(min(t.Plan.Rows, int64(size)))}
	s.row, _ = t.Plan.Part(t.Number)
	s.place = derive.FirstSampled(s.row, s.size, s.rows)
	return s
}

// next returns which of the part's next rows, a range of a batch, are in the sample.
func (s *sampler) next(from, to int) []int {
	start := s.row - int64(from)
	s.row, s.picked = s.row+int64(to-from), s.picked[:0]
	for end := derive.FirstSampled(s.row, s.size, s.rows); s.place < end; s.place++ {
		s.picked = append(s.picked, int(derive.SampledRow(s.place, s.size, s.rows)-start))
	}
	return s.picked
}

// take adds the cells of the part's Sampled columns to their samples.
func (s *sampler) take(t *Part, samples [][]float64, b *table.Batch, from, to int) {
	rows := s.next(from, to)
	for k, name := range t.Sampled {
		values := numbersOf(b.Find(name), t.Target.Schema.Missing)
		for _, row := range rows {
			if v := values[row]; !math.IsNaN(v) {
				samples[k] = append(samples[k], v+0) // Adding 0 turns -0 into 0.
			}
		}
	}
}
