package export

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
)

// LIBLINEAR writes a model file with which liblinear-predict gives the same predictions.
func LIBLINEAR(w io.Writer, m *model.Model) error {
	kind, s, err := check(m)
	if err != nil {
		return err
	}
	features, sizeErr := largestIndex(m)
	labels, labelErr := wholeLabels(m.Classes)
	if err := cmp.Or(expressible(kind, s), sizeErr, labelErr); err != nil {
		return fault.Inputf("LIBLINEAR cannot express this model: %w", err)
	}
	weights := func(of func(model.Margin) float64) []float64 {
		row := make([]float64, len(m.Margins))
		for c, margin := range m.Margins {
			row[c] = of(margin)
		}
		if len(row) == 2 { // LIBLINEAR reads one margin for any two classes
			return []float64{row[1] - row[0]}
		}
		return row
	}
	if len(labels) == 2 {
		slices.Reverse(labels) // its positive class is the first
		if kind.Target == loss.OneOfMany {
			kind = loss.Logistic
		}
	}

	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "solver_type %s\nnr_class %d\n", kind.LIBLINEAR, max(len(labels), 2))
	if len(labels) > 0 {
		fmt.Fprintf(out, "label %s\n", strings.Join(labels, " "))
	}
	fmt.Fprintf(out, "nr_feature %d\nbias 1\nw\n", features)
	writeRow := func(row []float64) {
		for _, weight := range row {
			fmt.Fprint(out, number(weight), " ")
		}
		fmt.Fprintln(out)
	}
	for j := 1; j <= features; j++ {
		writeRow(weights(func(margin model.Margin) float64 { return margin.Coefficients[strconv.Itoa(j)] }))
	}
	writeRow(weights(func(margin model.Margin) float64 { return margin.Intercept }))
	return out.Flush()
}

func expressible(kind *loss.Loss, s *schema.Schema) error {
	if kind.LIBLINEAR == "" {
		return fmt.Errorf("it has no %s loss; use --format sql or table", kind)
	}
	if s.HasOffsets() {
		return errors.New("it has no offsets or exposures; use --format sql or table")
	}
	if len(s.Derived) > 0 {
		return fmt.Errorf("it has no derived features, such as %q; use --format sql or table", s.Derived[0].Name)
	}
	for _, c := range s.Columns {
		if c.Indices != nil {
			return errors.New("it lists a weight for every index up to the largest, and this model's indices are too large for that; use --format table")
		}
		if c.Kind != schema.Vector || c.Name != "" {
			return fmt.Errorf("it knows features only by their index in a LIBSVM file, and this model reads the column %q of a table; "+
				"use --format sql or table, or train on LIBSVM data", c.Name)
		}
	}
	return nil
}

func largestIndex(m *model.Model) (int, error) {
	largest := 0
	for _, margin := range m.Margins {
		for _, feature := range margin.Features() {
			index, err := strconv.Atoi(feature)
			if err != nil || index < 1 {
				return 0, fmt.Errorf("it counts features from 1, and this model has the feature %q; train on a file that counts from 1", feature)
			}
			largest = max(largest, index)
		}
	}
	return largest, nil
}

func wholeLabels(classes []string) ([]string, error) {
	labels := make([]string, len(classes))
	for c, class := range classes {
		value, err := strconv.ParseFloat(class, 64)
		if err != nil || value != math.Trunc(value) || math.Abs(value) > math.MaxInt32 {
			return nil, fmt.Errorf("its classes are whole numbers, and this model has the class %q; train with --map-label, or use --format sql", class)
		}
		labels[c] = strconv.Itoa(int(value))
	}
	return labels, nil
}
