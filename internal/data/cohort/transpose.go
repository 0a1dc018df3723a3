package cohort

import (
	"context"
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/ppgd/ppgd/internal/data/format/plink"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/storage"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
)

// A Transposition cuts the calls of some variants into the blocks of a plan, and writes them to a file of tiles.
// It can be sent to another process.
type Transposition struct {
	Beds  Beds
	Picks []plink.Pick
	Plan  pack.Plan
	// Samples has the sample of each row of the plan, and Weights its weight, unless there are none.
	Samples []uint32
	Weights []float64
	// Fills, for a validation set, holds the training set's mean of each pick. Otherwise each takes its own.
	Fills []float64
	Spill string
}

// A Summary describes the variants of a Transposition, with their missing calls filled in. The means are the fills
// to the last bit, so that a model can take them from the statistics.
type Summary struct {
	Stats    packed.Stats
	Nonzeros int64
	// Missing counts the calls that were filled in. FirstMissing is the number of the first variant that has one.
	Missing      int64
	FirstMissing int
}

// Append adds the summary of the variants that follow, but for its FirstMissing.
func (s *Summary) Append(o *Summary) {
	s.Stats.Mean, s.Stats.Std = append(s.Stats.Mean, o.Stats.Mean...), append(s.Stats.Std, o.Stats.Std...)
	s.Stats.Density = append(s.Stats.Density, o.Stats.Density...)
	s.Nonzeros, s.Missing = s.Nonzeros+o.Nonzeros, s.Missing+o.Missing
}

const (
	// A transposition holds about taskBytes of calls, so that a tile is worth a read even among 500,000 samples.
	taskBytes = 32 << 20
	// maxTaskVariants keeps a summary near 1 MB where there are few samples.
	maxTaskVariants = 1 << 16
)

// Split divides the work on all the picks of t among the Transpositions that it returns. They lack their Spill.
func (c *Cohort) Split(t Transposition) []*Transposition {
	size := int(max(min(taskBytes/plink.VariantBytes(len(c.samples)), maxTaskVariants), 1))
	var tasks []*Transposition
	for from := 0; from < len(t.Picks); from += size {
		part, to := t, min(from+size, len(t.Picks))
		if part.Beds, part.Picks = c.beds, t.Picks[from:to]; t.Fills != nil {
			part.Fills = t.Fills[from:to]
		}
		tasks = append(tasks, &part)
	}
	return tasks
}

// Bytes returns the size of the calls of so many variants.
func (c *Cohort) Bytes(variants int) int64 {
	return int64(variants) * plink.VariantBytes(len(c.samples))
}

// RefuseMissing is the error for a variant that has a missing call, under --no-impute.
func (c *Cohort) RefuseMissing(variant int) error {
	return fault.Inputf("%s: variant %s has missing calls, which --no-impute refuses; remove such variants with plink --geno 0",
		c.place(variant), table.Quote(c.variants[variant].ID))
}

// Run does the work.
func (t *Transposition) Run(ctx context.Context) (*Summary, error) {
	var blocks [][]uint32
	for first, end := range t.Plan.Blocks() {
		blocks = append(blocks, t.Samples[first:end])
	}
	codes, err := t.Beds.extract(ctx, t.Picks, blocks)
	if err != nil {
		return nil, err
	}
	tallies, first := make([]tally, len(t.Picks)), 0
	for i, samples := range blocks {
		columnBytes := packed.CodeBytes(len(samples))
		for k := range tallies {
			column := codes[i][k*columnBytes:][:columnBytes]
			if tallies[k].count(column, len(samples)); t.Weights != nil {
				tallies[k].weigh(column, t.Weights[first:][:len(samples)])
			}
		}
		first += len(samples)
	}
	summary, fills := t.summarise(tallies)
	out, err := storage.CreateScratch(ctx, t.Spill)
	if err != nil {
		return nil, err
	}
	defer out.Abort()
	for _, tile := range codes {
		if err := writeTile(out, fills, tile); err != nil {
			return nil, err
		}
	}
	return summary, out.Commit()
}

// A tally holds the rows, and the weight, that a variant has of each code.
type tally struct {
	rows    [4]int64
	weights [4]float64
}

func (t *tally) count(column []uint8, rows int) {
	const lowBits = 0x5555555555555555
	var low, high, both int
	for ; len(column) > 0; column = column[8:] {
		word := binary.LittleEndian.Uint64(column)
		low += bits.OnesCount64(word & lowBits)
		high += bits.OnesCount64(word &^ lowBits)
		both += bits.OnesCount64(word & (word >> 1) & lowBits)
	}
	for code, n := range [...]int{rows - low - high + both, low - both, high - both, both} {
		t.rows[code] += int64(n)
	}
}

func (t *tally) weigh(column []uint8, weights []float64) {
	for row, w := range weights {
		t.weights[packed.Code(column, row)] += w
	}
}

func (t *Transposition) summarise(tallies []tally) (s *Summary, fills []float64) {
	s = &Summary{}
	for k, tally := range tallies {
		var m pack.Moments
		for code := range tally.weights {
			if t.Weights == nil {
				tally.weights[code] = float64(tally.rows[code])
			}
			if code != packed.MissingCall {
				m.Add(float64(code), tally.weights[code])
			}
		}
		fill := m.Mean()
		if t.Fills != nil {
			fill = t.Fills[k]
		}
		m.Add(fill, tally.weights[packed.MissingCall])
		nonzeroRows, nonzeroWeight := tally.rows[1]+tally.rows[2], tally.weights[1]+tally.weights[2]
		if fill != 0 {
			nonzeroRows, nonzeroWeight = nonzeroRows+tally.rows[packed.MissingCall], nonzeroWeight+tally.weights[packed.MissingCall]
		}
		if s.Missing == 0 {
			s.FirstMissing = t.Picks[k].Variant
		}
		s.Nonzeros, s.Missing = s.Nonzeros+nonzeroRows, s.Missing+tally.rows[packed.MissingCall]
		s.Stats.Mean, s.Stats.Std = append(s.Stats.Mean, fill), append(s.Stats.Std, math.Sqrt(m.Squares/m.Weight))
		s.Stats.Density, fills = append(s.Stats.Density, float32(nonzeroWeight/m.Weight)), append(fills, fill)
	}
	return s, fills
}
