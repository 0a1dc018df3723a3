package evaluate

import (
	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/model"
)

// multinomialScoresAtMost bounds the memory of the multinomial AUC, which keeps a score of 16 bytes
// for every row and class.
const multinomialScoresAtMost = 1 << 25

// classTally adds up the metrics of a classifier. Its labels are positions in classes.
type classTally struct {
	loss      *loss.Loss
	classes   []string
	lossSum   float64
	confusion [][]float64
	// rankings has one entry for a binary model, and one a class otherwise. It is nil once too large.
	rankings []ranking
	scores   int
}

func newClassTally(kind *loss.Loss, classes []string) *classTally {
	t := &classTally{loss: kind, classes: classes, rankings: make([]ranking, kind.Margins(len(classes)))}
	for range classes {
		t.confusion = append(t.confusion, make([]float64, len(classes)))
	}
	return t
}

func (t *classTally) add(label, weight float64, p *model.Prediction) {
	class := int(label)
	t.lossSum += float64(weight * t.loss.Row(label, p.Margins, 0))
	t.confusion[class][int(p.Value)] += weight
	if t.loss.Binary() {
		// Margins still differ where probabilities have rounded to 1.
		t.rankings[0].add(class == 1, p.Margins[0], weight)
		return
	}
	if t.scores += len(t.rankings); t.scores > multinomialScoresAtMost {
		t.rankings = nil
	}
	for c := range t.rankings {
		t.rankings[c].add(class == c, p.Probabilities[c], weight)
	}
}

func (t *classTally) finish(r *Result, totalWeight float64) {
	r.Classes, r.Confusion = t.classes, t.confusion
	right := 0.0
	for c := range t.classes {
		right += t.confusion[c][c]
	}
	r.Accuracy = r.metric("accuracy", right/totalWeight)
	if t.loss.Likelihood {
		r.LogLoss = r.metric("log loss", t.lossSum/totalWeight)
	}
	var sum, count float64
	for i := range t.rankings {
		if auc, defined := t.rankings[i].auc(); defined {
			sum, count = sum+auc, count+1
		}
	}
	switch {
	case t.rankings == nil:
		r.Notices = append(r.Notices, "there is no AUC: rows times classes is over 33 million; evaluate a sample to get one")
	case count == 0:
		r.Notices = append(r.Notices, "there is no AUC: all rows have the same class")
	default:
		r.AUC = r.metric("AUC", sum/count)
	}
}
