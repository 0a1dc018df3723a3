package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ppgd/ppgd"
	"github.com/ppgd/ppgd/bench/internal/harness"
	"github.com/ppgd/ppgd/model"
)

// The simulated data has independent normal features, of which the first few have these coefficients.
const simulatedRows, simulatedFeatures = 2000, 20

var effects = []float64{0.5, -0.4, 0.3}

// A family draws a label for a margin.
type family struct {
	loss string
	draw func(r *rand.Rand, margin float64) float64
}

func poisson(r *rand.Rand, mean float64) float64 { return distuv.Poisson{Lambda: mean, Src: r}.Rand() }

// spread has the mean 1 and the variance ½.
func spread(r *rand.Rand) float64 { return (r.ExpFloat64() + r.ExpFloat64()) / 2 }

var families = []family{
	{"squared", func(r *rand.Rand, m float64) float64 { return m + r.NormFloat64() }},
	{"logistic", func(r *rand.Rand, m float64) float64 {
		return distuv.Bernoulli{P: 1 / (1 + math.Exp(-m)), Src: r}.Rand()
	}},
	{"poisson", func(r *rand.Rand, m float64) float64 { return poisson(r, math.Exp(m)) }},
	{"negative-binomial", func(r *rand.Rand, m float64) float64 { return poisson(r, math.Exp(m)*spread(r)) }},
	{"gamma", func(r *rand.Rand, m float64) float64 { return math.Exp(m) * spread(r) }},
	// A Poisson number of exponential amounts has the power 1.5.
	{"tweedie", func(r *rand.Rand, m float64) (amount float64) {
		for range int(poisson(r, math.Exp(m/2))) {
			amount += r.ExpFloat64() * math.Exp(m/2)
		}
		return amount
	}},
}

func (f family) simulate(seed uint64) ppgd.Data {
	r := rand.New(rand.NewPCG(seed, 0))
	x, y := mat.NewDense(simulatedRows, simulatedFeatures, nil), make([]float64, simulatedRows)
	for i := range y {
		margin := 0.0
		for j := range simulatedFeatures {
			if x.Set(i, j, r.NormFloat64()); j < len(effects) {
				margin += effects[j] * x.At(i, j)
			}
		}
		y[i] = f.draw(r, margin)
	}
	return ppgd.Data{X: x, Y: y}
}

// A tally counts the intervals of features, and those that hold the true coefficient.
type tally struct{ all, covering int }

func (t *tally) add(m *model.Model) {
	for _, e := range m.Estimates()[1:] {
		truth := 0.0
		if j, _ := strconv.Atoi(e.Feature); j <= len(effects) {
			truth = effects[j-1]
		}
		if t.all++; e.Lower <= truth && truth <= e.Upper {
			t.covering++
		}
	}
}

func (t tally) String() string {
	return fmt.Sprintf("%.1f%% of %d", 100*float64(t.covering)/float64(t.all), t.all)
}

// sameRows does what --standard-errors avoids: it selects and estimates on all the rows.
func sameRows(ctx context.Context, data ppgd.Data, options ppgd.Options) (*model.Model, error) {
	options.StandardErrors = false
	selected, err := ppgd.Fit(ctx, data, options)
	if err != nil {
		return nil, err
	}
	kept := ppgd.Data{Y: data.Y, Names: selected.Margins[0].Features()}
	x := mat.NewDense(simulatedRows, len(kept.Names), nil)
	for k, name := range kept.Names {
		j, _ := strconv.Atoi(name)
		x.SetCol(k, mat.Col(nil, j-1, data.X))
	}
	kept.X = x
	return ppgd.Fit(ctx, kept, ppgd.Options{Loss: options.Loss, Penalty: "none", StandardErrors: true, Threads: 1})
}

// coverage counts how often 95% intervals cover. The lasso has a λ that lets in a few features of noise.
func coverage(ctx context.Context, trials int) error {
	harness.Header("95% intervals that hold the true coefficient", "Loss", "No penalty", "Lasso, split", "Lasso, then estimated on the same rows")
	for _, f := range families {
		plain := ppgd.Options{Loss: f.loss, Penalty: "none", StandardErrors: true, Threads: 1}
		lasso := plain
		lasso.Penalty, lasso.Lambda = "l1", 0.04
		if f.loss == "logistic" {
			lasso.Lambda /= 2
		}
		ways := []struct {
			fit     func(context.Context, ppgd.Data, ppgd.Options) (*model.Model, error)
			options ppgd.Options
			tally
		}{{fit: ppgd.Fit, options: plain}, {fit: ppgd.Fit, options: lasso}, {fit: sameRows, options: lasso}}
		for seed := range uint64(trials) {
			data := f.simulate(seed)
			for k := range ways {
				m, err := ways[k].fit(ctx, data, ways[k].options)
				if err != nil {
					return err
				}
				ways[k].add(m)
			}
		}
		harness.Row(f.loss, ways[0].String(), ways[1].String(), ways[2].String())
	}
	return nil
}
