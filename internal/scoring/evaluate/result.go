// Package evaluate measures how well a model predicts labelled data.
package evaluate

import (
	"encoding/json"
	"io"
	"math"

	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/human"
)

// A Result holds weighted means over the rows. A metric is nil where it does not apply or is undefined.
type Result struct {
	Rows int64 `json:"rows"`
	// Weight is the total weight of the rows, if they have weights.
	Weight *float64 `json:"weight,omitempty"`

	LogLoss  *float64 `json:"log_loss,omitempty"`
	Accuracy *float64 `json:"accuracy,omitempty"`
	AUC      *float64 `json:"auc,omitempty"`
	Classes  []string `json:"classes,omitempty"`
	// Confusion[i][j] is the weight of the rows of class i that were predicted as class j.
	Confusion [][]float64 `json:"confusion,omitempty"`

	RMSE     *float64 `json:"rmse,omitempty"`
	MAE      *float64 `json:"mae,omitempty"`
	R2       *float64 `json:"r2,omitempty"`
	Deviance *float64 `json:"deviance,omitempty"`

	// Notices tell how the data was read, and why a metric is absent.
	ingest.Remarks `json:"-"`
}

// metric returns value, or notes that an overflow has left it undefined.
func (r *Result) metric(name string, value float64) *float64 {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		r.Notices = append(r.Notices, "there is no "+name+": it overflows on this data")
		return nil
	}
	return &value
}

// WriteJSON writes the result as one line of JSON.
func (r *Result) WriteJSON(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(r)
}

// WriteText writes the result for people.
func (r *Result) WriteText(w io.Writer) error {
	var rows [][]string
	for _, metric := range []struct {
		name  string
		value *float64
	}{
		{"total weight", r.Weight}, {"log loss", r.LogLoss}, {"accuracy", r.Accuracy}, {"AUC", r.AUC},
		{"RMSE", r.RMSE}, {"MAE", r.MAE}, {"R²", r.R2}, {"deviance", r.Deviance},
	} {
		if metric.value != nil {
			rows = append(rows, []string{metric.name, human.Number(*metric.value, 6)})
		}
	}
	text := "Scores on " + human.Plural(r.Rows, "row") + "\n" + human.Table(rows, "l")
	if r.Confusion != nil {
		text += "\nConfusion matrix\n" + human.Table(r.confusionRows(), "lr")
	}
	_, err := io.WriteString(w, text)
	return err
}

func (r *Result) confusionRows() [][]string {
	rows := [][]string{{`actual \ predicted`}}
	for i, class := range r.Classes {
		rows[0] = append(rows[0], human.Name(class))
		row := []string{human.Name(class)}
		for _, weight := range r.Confusion[i] {
			if r.Weight == nil {
				row = append(row, human.Count(int64(weight)))
			} else {
				row = append(row, human.Number(weight, 6))
			}
		}
		rows = append(rows, row)
	}
	return rows
}
