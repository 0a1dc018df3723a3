package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/fit/objective"
	"github.com/ppgd/ppgd/model"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/solver"
)

const (
	// tallyBins leaves an AUC about 1e-4 from the exact one, for 5 kB a fold from each worker.
	tallyBins = 256
	// talliedClasses is the most that get histograms and a confusion matrix. No page could show more.
	talliedClasses = 30
	// shownDigits is far beyond what a held-out figure can be trusted to, and curveDigits beyond what a chart shows.
	shownDigits, curveDigits = 6, 4
)

// firstTally returns the query for the sums that tell where the scores lie, or nil if there are too many classes.
func (p *plan) firstTally() *ppgdpb.TallyQuery {
	if p.data.Margins > talliedClasses {
		return nil
	}
	asked := &ppgdpb.TallyQuery{Centres: p.task.Intercepts, Scales: slices.Repeat([]float64{p.task.MarginUnit}, p.data.Margins), LabelUnit: 1}
	if labels := &p.data.Manifest.Labels; !p.task.loss.Classifies() {
		asked.LabelCentre, asked.LabelUnit = labels.Mean, cmp.Or(max(-labels.Min, labels.Max), 1)
	}
	return asked
}

// measureHeldOut scores the chosen point in the user's terms, beside the empty model. It takes a few rounds that
// read no columns and two that read the point's, once, so the points that are not chosen cost nothing.
func (r *Run) measureHeldOut(ctx context.Context, s *state) error {
	if !r.scored() || r.spec.firstDefaults {
		return nil
	}
	fits := s.Paths[s.Candidate][s.Chosen].Fits
	if r.spec.validation {
		fits = []solver.Vector{s.Lanes[0].X}
	} else if len(fits) == 0 {
		return nil // The point is from a checkpoint that did not keep its fits.
	} else {
		s.ChosenIn = r.countChoices(s.Lanes[0].X, fits)
	}
	// Class weights serve the fit. The user wants to know what becomes of the rows as they are.
	smooth := func(sample int) *objective.Smooth { return r.smooth(sample).WithoutClassWeights() }
	constants := make([]solver.Vector, len(r.trials))
	err := r.batcher.together(ctx, upTo(len(r.trials)), func(i int) (err error) {
		g := smooth(r.trials[i].sample)
		constants[i], err = g.Constant(ctx, g.Point(r.start), r.task.GradientUnit)
		return err
	})
	if err != nil {
		return err
	}
	var scores [2][]objective.Score
	points := [2][]solver.Vector{fits, constants}
	err = r.batcher.together(ctx, upTo(len(points)), func(k int) (err error) {
		var probes []objective.Probe
		for i, t := range r.trials {
			probes = append(probes, objective.Probe{Smooth: smooth(t.sample), At: points[k][i], Samples: t.whole()})
		}
		scores[k], err = objective.Histograms(ctx, probes, r.firstTally(), tallyBins)
		return err
	})
	if err != nil {
		return err
	}
	chosen, empty := r.newHeldOutScore(scores[0]), r.newHeldOutScore(scores[1])
	r.warnOfHeldOutLoss(s, chosen.Loss, empty.Loss)
	s.HeldOut = r.describeHeldOut(&chosen, &empty)
	return nil
}

// A heldOutScore is the score of all the held-out rows.
type heldOutScore struct {
	objective.Score
	// auc is the mean over the folds, or NaN. Pooling the rows would rank one fold's intercept against another's.
	auc float64
}

func (p *plan) newHeldOutScore(folds []objective.Score) heldOutScore {
	all := heldOutScore{Score: objective.Pool(folds)}
	if p.spec.validation {
		folds = []objective.Score{all.Score}
	}
	var sum, weight float64
	for _, fold := range folds {
		if auc, defined := fold.AUC(); defined {
			sum, weight = sum+float64(fold.Weight*auc), weight+fold.Weight
		}
	}
	all.auc = sum / weight
	return all
}

func (p *plan) describeHeldOut(chosen, empty *heldOutScore) *model.HeldOut {
	if chosen.Weight == 0 {
		return nil
	}
	h := &model.HeldOut{Weight: p.inRows(chosen.Weight)}
	add := func(name string, of func(*heldOutScore) float64) {
		// JSON has no room for a figure that is undefined, or has overflowed.
		if a, b := of(chosen), of(empty); a-a == 0 && b-b == 0 {
			h.Figures = append(h.Figures, model.Figure{Name: name, Model: significant(a, shownDigits), Empty: significant(b, shownDigits)})
		}
	}
	if l := p.task.loss; l.Classifies() {
		add("auc", func(s *heldOutScore) float64 { return s.auc })
		add("accuracy", func(s *heldOutScore) float64 { return 1 - s.Error })
		if l.Likelihood {
			add("log_loss", func(s *heldOutScore) float64 { return s.Loss })
		}
	} else {
		add("rmse", func(s *heldOutScore) float64 { return math.Sqrt(s.MeanSquaredError()) })
		add("mae", func(s *heldOutScore) float64 { return s.Error })
		add("r2", func(s *heldOutScore) float64 { return 1 - s.MeanSquaredError()/s.LabelVariance() })
		if l != loss.Squared {
			add("deviance", func(s *heldOutScore) float64 { return 2 * s.Loss })
		}
	}
	if len(chosen.Confusion) > 0 {
		for row := range slices.Chunk(chosen.Confusion, len(p.task.classes)) {
			h.Confusion = append(h.Confusion, mapped(row, p.inRows))
		}
	}
	for margin, histogram := range chosen.Histograms {
		p.addCurves(h, margin, histogram, chosen.Weight)
	}
	return h
}

// inRows turns a sum of the workers' v into one of the rows' own weights, over one deal of the folds.
func (p *plan) inRows(weight float64) float64 {
	weight *= p.data.Manifest.Weight / float64(p.repeats)
	if p.data.Manifest.Weight == float64(p.data.Manifest.Rows) && p.repeats == 1 {
		return math.Round(weight)
	}
	return significant(weight, shownDigits)
}

func (p *plan) addCurves(h *model.HeldOut, margin int, histogram objective.Histogram, weight float64) {
	// A group of fewer rows than this has a mean that is mostly noise.
	const rocPoints, groupRows, fewestGroups, mostGroups = 50, 100, 5, 20
	short := func(x float64) float64 { return significant(x, curveDigits) }
	var calibration model.Calibration
	classifies := p.task.loss.Classifies()
	if classifies {
		// The one margin of two classes is that of the second.
		calibration.Class = p.task.classes[margin+len(p.task.classes)-p.data.Margins]
		if auc, defined := histogram.AUC(); defined {
			x, y := histogram.ROC(rocPoints)
			h.ROC = append(h.ROC, model.ROC{Class: calibration.Class, AUC: short(auc), FalsePositive: mapped(x, short), TruePositive: mapped(y, short)})
		}
	}
	rows := weight * float64(p.data.Manifest.Rows) / float64(p.repeats)
	for _, group := range histogram.Quantiles(int(min(max(rows/groupRows, fewestGroups), mostGroups)), classifies) {
		mean := func(sum float64) float64 { return significant(sum/group.Weight, shownDigits) }
		calibration.Predicted, calibration.Actual = append(calibration.Predicted, mean(group.Predicted)), append(calibration.Actual, mean(group.Actual))
		if !classifies {
			calibration.MAE = append(calibration.MAE, short(group.Distance/group.Weight))
		}
	}
	h.Calibration = append(h.Calibration, calibration)
}

func mapped(values []float64, f func(float64) float64) []float64 {
	out := make([]float64, len(values))
	for i, x := range values {
		out[i] = f(x)
	}
	return out
}
