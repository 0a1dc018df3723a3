// Package ppgd fits sparse linear models to data in memory. It runs the solver and kernels of the ppgd
// command, and gives the models that the command would.
//
// Package model scores, saves and loads the result. Package solver takes objectives of your own.
package ppgd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strconv"

	"github.com/apache/arrow/go/v17/arrow"
	"gonum.org/v1/gonum/mat"

	"github.com/ppgd/ppgd/internal/compute/pass"
	"github.com/ppgd/ppgd/internal/data/design"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/data/profile"
	"github.com/ppgd/ppgd/internal/elementary"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/fit"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
)

// Data is a matrix of features with one label a row. Every number must be finite.
type Data struct {
	X mat.Matrix
	Y []float64
	// Weights, Offsets and Exposures are optional, with one entry a row.
	Weights, Offsets, Exposures []float64
	// At most one of these decides the folds, with one entry a row. Rows with one FoldID share a fold. With Times,
	// each fold is scored on later rows than it was fitted to.
	FoldIDs []int
	Times   []float64
	// Names is optional, with one entry a column. The default is "1", "2" and so on.
	Names []string
}

// Fit trains a model on a matrix.
func Fit(ctx context.Context, data Data, options Options) (*model.Model, error) {
	s, err := data.schema()
	if err != nil {
		return nil, err
	}
	manifest, blocks, err := design.FromRows(s, data.rows)
	if err != nil {
		return nil, err
	}
	if manifest.Split, err = data.split(blocks); err != nil {
		return nil, err
	}
	return train(ctx, manifest, blocks, options)
}

// Columns says how to read a table. Its fields mirror the flags of "ppgd train", which notices name. Only Label
// is required.
type Columns struct {
	Label, Weight, Offset string
	Exposure              string
	Drop                  []string
	// At most one of these names the column that makes the folds, which is then no feature.
	FoldColumn, TimeColumn string
	// Categorical and Numeric name columns whose type is not to be guessed.
	Categorical, Numeric []string
	// Text names columns whose words and word pairs are features.
	Text []string
	// Missing lists further spellings of a missing cell, such as "-999", and NotMissing words such as "NA" that are values.
	Missing, NotMissing []string
	// NoMissingFeatures leaves out the features like "income=(missing)".
	NoMissingFeatures bool
	// Bins and Spline name columns of numbers that also give steps or a spline. An item of Interact is like "A:B".
	Bins, Spline, Interact []string
}

// FitRecords trains a model on Arrow records. Strings and missing values are treated as in a file.
func FitRecords(ctx context.Context, records []arrow.Record, columns Columns, options Options) (*model.Model, error) {
	manifest, blocks, err := design.FromRecords(ctx, records, design.Choices{Drop: columns.Drop, Rules: profile.Rules{
		Label: columns.Label, Weight: columns.Weight, Offset: columns.Offset, Exposure: columns.Exposure,
		Categorical: columns.Categorical, Numeric: columns.Numeric, Text: columns.Text, FoldColumn: columns.FoldColumn, TimeColumn: columns.TimeColumn,
		Missing: columns.Missing, NotMissing: columns.NotMissing, NoMissingFeatures: columns.NoMissingFeatures,
	}, Derivations: design.Derivations{Bins: columns.Bins, Spline: columns.Spline, Interact: columns.Interact}})
	if err != nil {
		return nil, err
	}
	return train(ctx, manifest, blocks, options)
}

func train(ctx context.Context, manifest *packed.Manifest, blocks []packed.Block, options Options) (*model.Model, error) {
	engine := pass.New(manifest, cmp.Or(max(0, options.Threads), runtime.GOMAXPROCS(0)))
	run, err := fit.New(options.spec(), manifest, engine.Over([]pass.Source{{Blocks: blocks}}))
	if err != nil {
		return nil, withRow(err, blocks)
	}
	if options.Notice != nil {
		for _, notice := range append(manifest.Notices, run.Notices()...) {
			options.Notice(notice)
		}
	}
	if err := run.Finish(ctx, nil); err != nil {
		return nil, err
	}
	m := run.Model()
	if options.Notice != nil {
		for _, warning := range m.Fit.Warnings {
			options.Notice(warning)
		}
	}
	return m, nil
}

// withRow gives an error about the range of the labels the first row at fault.
func withRow(err error, blocks []packed.Block) error {
	outside, ok := errors.AsType[*fit.RangeError](err)
	for k := 0; ok && k < len(blocks); k++ {
		for i, label := range blocks[k].Label {
			if err := outside.Loss.Check(label); err != nil {
				return fault.Inputf("row %d of those with a label, counting from 0: %w", blocks[k].FirstRow+int64(i), err)
			}
		}
	}
	return err
}

func (d *Data) schema() (*schema.Schema, error) {
	if d.X == nil {
		return nil, errors.New("the data has no matrix X")
	}
	n, p := d.X.Dims()
	switch {
	case len(d.Y) != n:
		return nil, fmt.Errorf("the matrix has %d rows, but Y has %d labels", n, len(d.Y))
	case d.Weights != nil && len(d.Weights) != n, d.Offsets != nil && len(d.Offsets) != n:
		return nil, fmt.Errorf("the matrix has %d rows, but there are %d weights and %d offsets", n, len(d.Weights), len(d.Offsets))
	case d.Exposures != nil && len(d.Exposures) != n:
		return nil, fmt.Errorf("the matrix has %d rows, but there are %d exposures", n, len(d.Exposures))
	case d.Names != nil && len(d.Names) != p:
		return nil, fmt.Errorf("the matrix has %d columns, but there are %d names", p, len(d.Names))
	}
	s := schema.Indexed(1, p)
	if d.Names != nil {
		s = schema.Numbers(d.Names)
	}
	if d.Weights != nil {
		s.Weight = "(weight)"
	}
	if d.Offsets != nil {
		s.Offset = "(offset)"
	}
	if d.Exposures != nil {
		s.Exposure = "(exposure)"
	}
	if i := slices.IndexFunc(d.Exposures, func(e float64) bool { return !(e > 0 && e <= math.MaxFloat64) }); i >= 0 {
		return nil, fmt.Errorf("row %d: the exposure is %v, not a finite number above 0", i, d.Exposures[i])
	}
	return s, s.Validate()
}

// split gives the blocks the keys that make the folds, if there are any.
func (d *Data) split(blocks []packed.Block) (*packed.Split, error) {
	switch {
	case d.FoldIDs == nil && d.Times == nil:
		return nil, nil
	case d.FoldIDs != nil && d.Times != nil:
		return nil, errors.New("FoldIDs and Times are two ways to make the folds: give one")
	case len(d.FoldIDs)+len(d.Times) != len(d.Y):
		return nil, fmt.Errorf("the matrix has %d rows, but there are %d fold IDs or times", len(d.Y), len(d.FoldIDs)+len(d.Times))
	}
	split, keys := packed.Split{Column: "(fold)"}, make([]float64, len(d.Y))
	for i, id := range d.FoldIDs {
		keys[i] = profile.GroupKey(strconv.Itoa(id))
	}
	for i, time := range d.Times {
		if math.IsNaN(time) || math.IsInf(time, 0) {
			return nil, fmt.Errorf("row %d: the time is %v, not a finite number", i, time)
		}
		split, keys[i] = packed.Split{Column: "(time)", ByTime: true}, time+0 // never -0
	}
	return pack.SplitBlocks(blocks, keys, split), nil
}

func (d *Data) rows(yield func(pack.Row) bool) {
	var row pack.Row
	for i, label := range d.Y {
		row.Label, row.Values = label, mat.Row(row.Values, i, d.X)
		if d.Weights != nil {
			row.Weight = d.Weights[i]
		}
		if row.Offset = 0; d.Offsets != nil {
			row.Offset = d.Offsets[i]
		}
		if d.Exposures != nil {
			row.Offset += elementary.Log(d.Exposures[i])
		}
		if !yield(row) {
			return
		}
	}
}
