package pack

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/elementary"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
)

// A Summary holds what the manifest says about a run of blocks.
type Summary struct {
	totals
	// columns sums up the nonzero values of each feature.
	columns []Moments
	scratch []float64
}

// totals has exported fields for the sake of gob.
type totals struct {
	Rows, Nonzeros int64
	Shards         []packed.Info
	Weight         float64
	// Exposure is the weighted sum of exp(offset).
	Exposure float64
	// Label sums up the nonzero labels.
	Label      Moments
	Min, Max   float64
	Fractional bool
	// Classes stops growing once it has more than cell.MaxClasses items.
	Classes map[float64]packed.Class
	Keys    keyCounts
}

// NewSummary returns the summary of no rows.
func NewSummary(features int) *Summary {
	s := &Summary{}
	s.reset(features)
	return s
}

func (s *Summary) reset(features int) {
	if s.totals = noTotals(); len(s.columns) == features {
		clear(s.columns)
	} else {
		s.columns = make([]Moments, features)
	}
}

func noTotals() totals {
	return totals{Min: math.Inf(1), Max: math.Inf(-1), Classes: map[float64]packed.Class{}}
}

func (s *Summary) addBlock(b *packed.Block, nonzeros int) {
	var weights []float64
	if len(b.Weight) > 0 {
		weights = b.Weight
	}
	s.Rows += int64(b.Rows())
	s.Nonzeros += int64(nonzeros)
	s.addLabels(b.Label, weights)
	s.Keys.add(b.Key, weights)
	for i, offset := range b.Offset {
		if weights == nil {
			s.Exposure += elementary.Exp(offset)
		} else {
			s.Exposure += float64(weights[i] * elementary.Exp(offset))
		}
	}
	addDense(s, &b.DenseU8, b.Rows(), weights)
	addDense(s, &b.DenseF32, b.Rows(), weights)
	addDense(s, &b.DenseF64, b.Rows(), weights)
	addSparse(s, &b.SparseU8, weights)
	addSparse(s, &b.SparseF32, weights)
	addSparse(s, &b.SparseF64, weights)
}

func (t *totals) addLabels(labels, weights []float64) {
	var total float64
	for i, y := range labels {
		w := 1.0
		if weights != nil {
			w = weights[i]
		}
		total += w
		t.Min, t.Max = min(t.Min, y), max(t.Max, y)
		t.Fractional = t.Fractional || y != math.Trunc(y)
		t.addClass(packed.Class{Value: y, Rows: 1, Weight: w})
	}
	t.Weight += total
	t.Label.Merge(nonzeroMoments(labels, weights))
}

func (t *totals) addClass(c packed.Class) {
	if len(t.Classes) <= cell.MaxClasses {
		old := t.Classes[c.Value]
		t.Classes[c.Value] = packed.Class{Value: c.Value, Rows: old.Rows + c.Rows, Weight: old.Weight + c.Weight}
	}
}

func addDense[T packed.Value](s *Summary, d *packed.Dense[T], rows int, weights []float64) {
	for k, j := range d.Features {
		s.columns[j].Merge(nonzeroMoments(d.Values[k*rows:][:rows], weights))
	}
}

func addSparse[T packed.Value](s *Summary, g *packed.Sparse[T], weights []float64) {
	var start uint32
	for k, j := range g.Features {
		var picked []float64
		if weights != nil {
			picked = s.scratch[:0]
			for _, row := range g.Rows[start:g.Ends[k]] {
				picked = append(picked, weights[row])
			}
			s.scratch = picked
		}
		s.columns[j].Merge(nonzeroMoments(g.Values[start:g.Ends[k]], picked))
		start = g.Ends[k]
	}
}

// Absorb adds the part that follows, and leaves that summary empty.
func (s *Summary) Absorb(part *Summary) {
	s.merge(&part.totals)
	part.totals = noTotals()
	for j, m := range part.columns {
		if m.Weight != 0 {
			s.columns[j].Merge(m)
			part.columns[j] = Moments{}
		}
	}
}

func (t *totals) merge(o *totals) {
	t.Rows += o.Rows
	t.Nonzeros += o.Nonzeros
	t.Shards = append(t.Shards, o.Shards...)
	t.Weight += o.Weight
	t.Exposure += o.Exposure
	t.Label.Merge(o.Label)
	t.Keys.merge(&o.Keys)
	t.Min, t.Max = min(t.Min, o.Min), max(t.Max, o.Max)
	t.Fractional = t.Fractional || o.Fractional
	for _, c := range o.Classes {
		t.addClass(c)
	}
}

// Manifest describes the whole data set, and uses the summary up. Classes names the labels 0, 1, ...
// where they stand for text, and is nil where they are numbers.
func (s *Summary) Manifest(sch *schema.Schema, classes []string) (*packed.Manifest, error) {
	if s.Rows == 0 {
		return nil, fault.Inputf("the data has no rows")
	}
	if s.Weight == 0 || math.IsInf(s.Weight, 0) {
		return nil, fault.Inputf("the weights in column %q add up to %v; the sum must be positive and finite", sch.Weight, s.Weight)
	}
	n := len(s.columns)
	m := &packed.Manifest{
		Format: packed.SchemaFormat(sch), Schema: sch, Rows: s.Rows, Weight: s.Weight, Features: n, Nonzeros: s.Nonzeros,
		Labels: s.labels(classes), Shards: s.Shards,
		Stats: packed.Stats{Mean: make([]float64, n), Std: make([]float64, n), Density: make([]float32, n)},
	}
	if sch.Exposure != "" {
		if m.Exposure = s.Exposure / s.Weight; !isFinite(m.Exposure) {
			return nil, fault.Inputf("the exposures in column %q are too large for their sum to be a float64; rescale them", sch.Exposure)
		}
	}
	if !isFinite(m.Labels.Std) {
		return nil, fault.Inputf("the labels are too large for their variance to be a float64; rescale them")
	}
	for j, c := range s.columns {
		if c.Weight == 0 {
			continue
		}
		m.Stats.Mean[j], m.Stats.Std[j] = c.among(s.Weight)
		m.Stats.Density[j] = float32(c.Weight / s.Weight)
		if !isFinite(m.Stats.Std[j]) {
			return nil, fault.Inputf("feature %q has values too large for their variance to be a float64; rescale or drop it", sch.FeatureName(j))
		}
	}
	s.columns = nil
	return m, nil
}

func isFinite(v float64) bool { return v-v == 0 }

func (t *totals) labels(names []string) packed.Labels {
	l := packed.Labels{Numeric: names == nil, Integer: names == nil && !t.Fractional, Min: t.Min, Max: t.Max}
	l.Mean, l.Std = t.Label.among(t.Weight)
	if len(t.Classes) > cell.MaxClasses {
		return l
	}
	l.Classes = slices.SortedFunc(maps.Values(t.Classes), func(a, b packed.Class) int { return cmp.Compare(a.Value, b.Value) })
	for i := range l.Classes {
		if c := &l.Classes[i]; names == nil {
			c.Name = cell.Format(c.Value)
		} else {
			c.Name = names[int(c.Value)]
		}
	}
	return l
}

// roundingSpread is the standard deviation, as a share of the mean, that a few roundings of one value can give.
const roundingSpread = 0x1p-51

// SettleConstants makes a feature constant if its values differ only by rounding, as 0.1 + 0.2 does from 0.3.
// Standardising would blow that difference up to the size of a real feature.
func SettleConstants(m *packed.Manifest) {
	var names []string
	for j, std := range m.Stats.Std {
		if std > 0 && std <= roundingSpread*math.Abs(m.Stats.Mean[j]) {
			m.Stats.Std[j], names = 0, append(names, m.Schema.FeatureName(j))
		}
	}
	if names != nil {
		m.Notices = append(m.Notices, "took as constant, since their values differ only by rounding: "+table.QuoteList(names))
	}
}
