package pass_test

import (
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/compute/round"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// naive answers a query as round.proto words it, one row at a time.
func (t *table) naive(p *ppgdpb.Problem, q *ppgdpb.Query) *ppgdpb.Answer {
	features := len(t.columns)
	kind, _ := loss.Lookup(p.Loss)
	shape, margins, stride := round.ShapeOf(p, q, features), round.Margins(p, q), uint64(features+1)
	a := &ppgdpb.Answer{
		Weight: []float64{0}, Loss: []float64{0}, Error: []float64{0},
		Gradient: make([]float64, shape.Gradient), Diagonal: make([]float64, shape.Diagonal), Hessian: make([]float64, shape.Hessian),
	}
	coordinate := func(extent ppgdpb.Extent, k int) uint64 {
		if extent == ppgdpb.Extent_EXTENT_SET {
			return q.Set[k]
		}
		return uint64(k)
	}
	for i, label := range t.label {
		v := t.weightOf(i) / t.manifest.Weight
		if kind.Classifies() {
			class := slices.Index(p.ClassLabels, label)
			if label = float64(class); p.ClassWeights != nil {
				v *= p.ClassWeights[class]
			}
		}
		if v == 0 || !selects(p, q, i) {
			continue
		}
		z := t.conditioned(i)
		b := loss.Batch{Label: []float64{label}, Parameter: p.HuberDelta, Margin: make([]float64, margins), Loss: []float64{0}}
		b.Slope, b.Curvature = slices.Repeat([]float64{1}, margins), slices.Repeat([]float64{1}, margins)
		for k, c := range q.Index {
			b.Margin[c/stride] += q.Value[k] * z[c%stride]
		}
		for m := range b.Margin {
			if t.offset != nil {
				b.Margin[m] += t.offset[i]
			}
		}
		if !q.Moments {
			kind.Derive(&b)
		}
		a.Weight[0] += v
		if a.Loss[0] += v * b.Loss[0]; q.Deviance && kind.Least != nil {
			a.Loss[0] -= v * kind.Least(label, p.HuberDelta)
		}
		if miss := math.Abs(kind.Predict(b.Margin) - label); q.Error && !q.Moments && kind.Classifies() {
			a.Error[0] += v * min(miss, 1)
		} else if q.Error && !q.Moments {
			a.Error[0] += v * miss
		}
		for m := range b.Margin {
			a.GradientPeak, a.CurvaturePeak = max(a.GradientPeak, math.Abs(b.Slope[m])), max(a.CurvaturePeak, b.Curvature[m])
		}
		for k := range a.Gradient {
			c := coordinate(q.Gradient, k)
			a.Gradient[k] += v * b.Slope[c/stride] * z[c%stride]
		}
		for k := range a.Diagonal {
			c := coordinate(q.Diagonal, k)
			a.Diagonal[k] += v * b.Curvature[c/stride] * z[c%stride] * z[c%stride]
		}
		if q.Hessian {
			addNaiveHessian(a.Hessian, q.Set, z, &b, v)
		}
	}
	return a
}

func selects(p *ppgdpb.Problem, q *ppgdpb.Query, row int) bool {
	if q.Parts > 0 && uint32(row)%q.Parts != q.Part {
		return false
	}
	return q.Rows == ppgdpb.Rows_ROWS_ALL ||
		(round.Fold(p.Seed+uint64(q.Fold/p.Folds), int64(row), p.Folds) == q.Fold%p.Folds) == (q.Rows == ppgdpb.Rows_ROWS_IN_FOLD)
}

func (t *table) conditioned(i int) []float64 {
	z, s := make([]float64, 0, len(t.columns)+1), t.manifest.Stats
	for j, column := range t.columns {
		centre, unit := round.Condition(s.Mean[j], s.Std[j], s.Density[j])
		z = append(z, (column[i]-centre)*unit)
	}
	return append(z, 1)
}

func addNaiveHessian(hessian []float64, set []uint64, z []float64, b *loss.Batch, v float64) {
	probability := slices.Clone(b.Slope)
	if len(probability) > 1 {
		probability[int(b.Label[0])]++
	}
	stride := uint64(len(z))
	for j, c := range set {
		if z[c%stride] == 0 {
			continue
		}
		for k, d := range set[:j+1] {
			h := b.Curvature[c/stride]
			if c/stride != d/stride {
				h = -probability[c/stride] * probability[d/stride]
			}
			hessian[j*(j+1)/2+k] += v * h * z[c%stride] * z[d%stride]
		}
	}
}
