package evaluate

import (
	"math"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/model"
)

// numberTally adds up the metrics of a regression.
type numberTally struct {
	loss      *loss.Loss
	parameter float64

	squares, absolutes, deviance float64
	// weight, mean and spread follow the labels by Welford's method, which a large mean does not upset.
	weight, mean, spread float64
}

func (t *numberTally) add(label, weight float64, p *model.Prediction) {
	residual := label - p.Value
	t.squares += float64(weight * residual * residual)
	t.absolutes += float64(weight * math.Abs(residual))
	t.deviance += float64(weight * t.loss.Deviance(label, p.Margins, t.parameter))

	t.weight += weight
	step := label - t.mean
	t.mean += float64(step * (weight / t.weight))
	t.spread += float64(weight * step * (label - t.mean))
}

func (t *numberTally) finish(r *Result, totalWeight float64) {
	r.RMSE = r.metric("RMSE", math.Sqrt(t.squares/totalWeight))
	r.MAE = r.metric("MAE", t.absolutes/totalWeight)
	r.Deviance = r.metric("deviance", t.deviance/totalWeight)
	if t.spread > 0 {
		r.R2 = r.metric("R²", 1-t.squares/t.spread)
	} else {
		r.Notices = append(r.Notices, "there is no R²: all rows have the same label")
	}
}
