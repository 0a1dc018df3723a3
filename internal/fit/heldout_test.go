package fit

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/compute/pass"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/profile"
	"github.com/ppgd/ppgd/model"
)

// splitBy starts a run whose rows have keys.
func (d table) splitBy(t *testing.T, byTime bool, key func(row int) float64, spec Spec, threads int) (*Run, error) {
	t.Helper()
	m, blocks := d.load(t)
	keys := make([]float64, len(d))
	for i := range keys {
		if keys[i] = key(i); !byTime {
			keys[i] = profile.GroupKey(strconv.Itoa(int(keys[i])))
		}
	}
	m.Split = pack.SplitBlocks(blocks, keys, packed.Split{Column: "key", ByTime: byTime})
	return New(spec, m, pass.New(m, threads).Over([]pass.Source{{Blocks: blocks}}))
}

func (d table) fitSplit(t *testing.T, byTime bool, key func(row int) float64, spec Spec) *model.Model {
	t.Helper()
	run, err := d.splitBy(t, byTime, key, spec, 2)
	if err != nil {
		t.Fatal(err)
	}
	return finish(t, run)
}

func (d table) where(keep func(row int) bool) (rows table) {
	for i, row := range d {
		if keep(i) {
			rows = append(rows, row)
		}
	}
	return rows
}

// figures computes the weighted sums behind a model's figures on some rows, from their definitions.
func (d table) figures(m *model.Model, sums map[string]float64) {
	margin := func(row pack.Row) float64 {
		z := m.Margins[0].Intercept + row.Offset
		for j, x := range row.Values {
			z += m.Margins[0].Coefficients[strconv.Itoa(j+1)] * x
		}
		return z
	}
	margins := make([]float64, len(d))
	for i, row := range d {
		margins[i] = margin(row)
	}
	var weight, wins, pairs float64
	for i, row := range d {
		z, w := margins[i], row.Weight
		weight += w
		if m.Loss != "logistic" {
			if m.Loss == "poisson" {
				z = math.Exp(z)
			}
			sums["rmse"], sums["mae"] = sums["rmse"]+w*(row.Label-z)*(row.Label-z), sums["mae"]+w*math.Abs(row.Label-z)
			continue
		}
		if sums["log_loss"] += w * rowLoss(m, row.Label, []float64{z}); row.Label*z > 0 {
			sums["accuracy"] += w
		}
		for k, other := range d {
			if row.Label > other.Label {
				pairs, wins = pairs+w*other.Weight, wins+w*other.Weight*(1+math.Copysign(min(1, math.Abs(z-margins[k])*1e300), z-margins[k]))/2
			}
		}
	}
	sums["auc"], sums["weight"] = sums["auc"]+weight*wins/pairs, sums["weight"]+weight
}

// Each fold is fitted again by itself, from just the rows that it may see, which also proves that it saw no others.
func TestHeldOutFiguresAreThoseOfEachFoldsOwnFit(t *testing.T) {
	const rows, values = 1200, 4
	for _, loss := range []string{"logistic", "squared", "poisson"} {
		for _, byTime := range []bool{false, true} {
			data, key := generate(1, rows, loss).vary(loss), func(row int) float64 { return float64(row / 5 % values) }
			spec := Spec{Loss: loss, Penalty: "l1", Lambda: new(0.02), Tol: new(1e-9)}
			chosenIn, sums := map[string]int{}, [2]map[string]float64{{}, {}}
			folds := 0
			for value := range values {
				fold := float64(value)
				fitted := data.where(func(row int) bool { return key(row) < fold || key(row) > fold && !byTime })
				if fitted == nil {
					continue
				}
				folds++
				held, m := data.where(func(row int) bool { return key(row) == fold }), fitted.fit(t, spec)
				held.figures(m, sums[0])
				held.figures(fitted.fit(t, Spec{Loss: loss, Penalty: "l1", Lambda: new(1e9)}), sums[1])
				for _, name := range support(m) {
					chosenIn[name]++
				}
			}
			spec.CV = &folds
			s := data.fitSplit(t, byTime, key, spec).Selection
			compared := 0
			for _, f := range s.HeldOut.Figures {
				for k, got := range []float64{f.Model, f.Empty} {
					sum, known := sums[k][f.Name]
					want := sum / sums[k]["weight"]
					if f.Name == "rmse" {
						want = math.Sqrt(want)
					}
					if known {
						compared++
					}
					if known && !(math.Abs(got-want) < 5e-4*want) {
						t.Errorf("%s, by time %v: %s %d is %v, want %v", loss, byTime, f.Name, k, got, want)
					}
				}
			}
			if compared < 4 || s.HeldOut.Weight != sums[0]["weight"] {
				t.Errorf("%s, by time %v: got %+v, want a weight of %v", loss, byTime, s.HeldOut, sums[0]["weight"])
			}
			for name, count := range chosenIn {
				if s.ChosenIn[name] != count {
					t.Errorf("%s, by time %v: the folds chose %v, want %v", loss, byTime, s.ChosenIn, chosenIn)
				}
			}
		}
	}
}

func figure(m *model.Model, name string) model.Figure {
	figures := m.Selection.HeldOut.Figures
	return figures[slices.IndexFunc(figures, func(f model.Figure) bool { return f.Name == name })]
}

func TestConfusionCountsRowsWhateverTheirClassWeights(t *testing.T) {
	data := generate(1, 1500, "multinomial")
	m := data.fit(t, Spec{Loss: "multinomial", Balance: true})
	h, right := m.Selection.HeldOut, 0.0
	for c, row := range h.Confusion {
		want := len(data.where(func(i int) bool { return data[i].Label == float64(c-1) }))
		if right += row[c]; row[0]+row[1]+row[2] != float64(want) {
			t.Errorf("class %d has the row %v, want %d in all", c, row, want)
		}
	}
	if got := figure(m, "accuracy").Model; math.Abs(got-right/1500) > 1e-6 || len(h.ROC) != 3 || figure(m, "auc").Empty != 0.5 {
		t.Errorf("got %+v", h)
	}
}

func TestAWildRowDoesNotBlurTheAUC(t *testing.T) {
	training, held := generate(1, 500, "logistic"), generate(2, 500, "logistic")
	held[0].Values[0] = 1e9 * held[0].Label
	_, blocks := held.load(t)
	m := finish(t, training.start(t, WithValidation(Spec{Penalty: "l1", Lambda: new(0.02)}), pass.Source{Validation: true, Blocks: blocks}))
	want := map[string]float64{}
	if held.figures(m, want); math.Abs(figure(m, "auc").Model-want["auc"]/500) > 5e-4 {
		t.Errorf("the AUC is %v, want %v", figure(m, "auc").Model, want["auc"]/500)
	}
}

func TestChoosingByAUC(t *testing.T) {
	// With one feature every λ below λ_max has the same AUC, and so has a fold that takes it in at λ_max.
	data := generate(3, 400, "logistic")
	for i := range data {
		data[i].Values = data[i].Values[:1]
	}
	for _, spec := range []Spec{{Metric: "auc"}, {Metric: "auc", Penalty: "l1"}} {
		m := data.fit(t, spec)
		s := m.Selection
		if m.Nonzeros() != 1 || math.Abs(*s.Path[0].Score-0.5) > 1e-9 || math.Abs(*s.Path[s.Chosen].Score-figure(m, "auc").Model) > 1e-3 {
			t.Errorf("%+v: got %s", spec, modelBytes(t, m))
		}
	}
	m, runner := generate(1, 100, "squared").runner(t, 1)
	if _, err := New(Spec{Metric: "auc"}, m, runner); err == nil || !strings.Contains(err.Error(), "needs classes") {
		t.Errorf("a regression gave %v", err)
	}
}
