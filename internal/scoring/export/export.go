// Package export writes a model in forms that other programs read.
package export

import (
	"strconv"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
)

// check returns the loss and the schema of a model that can score.
func check(m *model.Model) (*loss.Loss, *schema.Schema, error) {
	scorer, err := model.NewScorer(m)
	if err != nil {
		return nil, nil, err
	}
	return loss.Must(m.Loss), scorer.Schema(), nil
}

func number(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
