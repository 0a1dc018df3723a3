// Package export writes a model in forms that other programs read.
package export

import (
	"io"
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

// JSON writes the file of a model that can score. One that was written by hand gains the schema that it implies.
func JSON(w io.Writer, m *model.Model) (err error) {
	whole := *m
	if _, whole.Schema, err = check(m); err != nil {
		return err
	}
	file, err := whole.Bytes()
	if err == nil {
		_, err = w.Write(file)
	}
	return err
}

func number(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
