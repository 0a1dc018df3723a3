package export

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/scoring/onnx"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
)

// readColumns declares the inputs, and adds the terms of the features in used. It makes the operands available to derived
// features. Both lists ascend.
func (g *scoringGraph) readColumns(used, operands []int) error {
	var numbers, absences struct {
		inputs   []onnx.Value
		features []string
	}
	var fills []float64
	first := 0
	for i := range g.schema.Columns {
		c := &g.schema.Columns[i]
		use := columnUse{c, first, within(used, first, c.Features()), within(operands, first, c.Features())}
		first += c.Features()
		if len(use.used)+len(use.operands) == 0 && !g.hasUnseen(c) {
			continue
		}
		var input onnx.Value
		var err error
		switch c.Kind {
		case schema.Number:
			input, err = g.column(c.Name, onnx.Double)
			numbers.inputs, numbers.features = append(numbers.inputs, input), append(numbers.features, c.Name)
			fills = append(fills, valueOr(c.Fill, math.NaN()))
		case schema.Missing:
			input, err = g.column(c.Name, onnx.Double)
			absences.inputs, absences.features = append(absences.inputs, input), append(absences.features, g.schema.FeatureName(use.first))
		case schema.Category:
			err = g.readCategory(use)
		case schema.Vector:
			g.readVector(use)
		case schema.Hashed:
			err = fmt.Errorf("the column %q is hashed, and no standard operator computes that hash; train with --categorical %[1]q", c.Name)
		case schema.Text:
			err = fmt.Errorf("the column %q is read with --text, and no standard operator splits it into the same words; use ppgd predict", c.Name)
		default:
			err = fmt.Errorf("the column %q has the kind %q; use ppgd predict", c.Name, c.Kind)
		}
		if err != nil {
			return err
		}
	}
	if len(numbers.inputs) > 0 {
		g.addFeatures(g.fill(g.Along(1, "Concat", numbers.inputs...), g.Doubles(fills)), numbers.features)
	}
	if len(absences.inputs) > 0 {
		g.addFeatures(g.Cast(g.missing(g.Along(1, "Concat", absences.inputs...)), onnx.Double), absences.features)
	}
	return nil
}

// A columnUse is a column, the number of its first feature, and those of its features that have coefficients and that
// derived features read.
type columnUse struct {
	*schema.Column
	first          int
	used, operands []int
}

func within(ascending []int, first, count int) []int {
	from, _ := slices.BinarySearch(ascending, first)
	to, _ := slices.BinarySearch(ascending, first+count)
	return ascending[from:to]
}

func valueOr(x *float64, otherwise float64) float64 {
	if x == nil {
		return otherwise
	}
	return *x
}

func (g *scoringGraph) names(features []int) []string {
	names := make([]string, len(features))
	for i, j := range features {
		names[i] = g.schema.FeatureName(j)
	}
	return names
}

// addFeatures adds a block's term, and keeps it for derived features. A number with no coefficient is in the term too:
// if it is missing and has no fill, the margins must be NaN, though a step would make 0 of it.
func (g *scoringGraph) addFeatures(block onnx.Value, features []string) {
	g.addTerm(block, features)
	g.features.add(block, features)
}

// column returns the input of a column of scalars, which several features may read.
func (g *scoringGraph) column(name string, t onnx.Type) (onnx.Value, error) {
	switch declared := g.inputs[name]; {
	case name == "":
		return "", errors.New("one of its columns has no name, and an input needs one")
	case declared == 0:
		g.inputs[name] = t
		g.Input(onnx.Matrix{Name: name, Type: t, Width: 1})
	case declared != t:
		return "", fmt.Errorf("the column %q is both a number and a category, and an input has one type", name)
	}
	return onnx.Value(name), nil
}

// missing is true for NaN, and for a number that --missing named.
func (g *scoringGraph) missing(x onnx.Value) onnx.Value {
	missing := g.Op("IsNaN", x)
	for _, sentinel := range cell.Sentinels(g.schema.Missing) {
		missing = g.Op("Or", missing, g.Op("Equal", x, g.Scalar(sentinel)))
	}
	return missing
}

func (g *scoringGraph) fill(x, fills onnx.Value) onnx.Value {
	return g.Op("Where", g.missing(x), fills, x)
}

func (g *scoringGraph) addOffsets() error {
	for _, name := range []string{g.schema.Offset, g.schema.Exposure} {
		if name == "" {
			continue
		}
		input, err := g.column(name, onnx.Double)
		if err != nil {
			return err
		}
		offset := g.fill(input, g.Scalar(math.NaN()))
		if name == g.schema.Exposure {
			offset = g.Op("Log", offset)
		}
		g.terms = append(g.terms, offset)
	}
	return nil
}

func (g *scoringGraph) hasUnseen(c *schema.Column) bool {
	return c.Kind == schema.Category && slices.ContainsFunc(g.model.Margins, func(m model.Margin) bool { return m.Unseen[c.Name] != 0 })
}

// readCategory looks a row's level up in a table, whose last row is for the levels that training never saw.
func (g *scoringGraph) readCategory(c columnUse) error {
	input, err := g.column(c.Name, onnx.String)
	if err != nil {
		return err
	}
	levels, features := map[string]int{}, make([]string, len(c.Levels))
	for k := range c.Levels {
		features[k] = g.schema.FeatureName(c.first + k)
		for _, text := range spellings(c.Column, k, g.schema.Missing) {
			levels[text] = k
			if _, boolean := cell.Boolean(text); boolean {
				levels[strings.ToUpper(text)], levels[strings.ToUpper(text[:1])+text[1:]] = k, k
			}
		}
	}
	keys := slices.Sorted(maps.Keys(levels))
	places := make([]int, len(keys))
	for i, key := range keys {
		places[i] = levels[key]
	}
	level, table := g.Find(input, keys, places, len(c.Levels)), g.coefficients(features)
	for _, margin := range g.model.Margins {
		table = append(table, margin.Unseen[c.Name])
	}
	g.terms = append(g.terms, g.Along(1, "Flatten", g.lookUp(table, level)))
	if len(c.operands) > 0 {
		g.features.add(g.Cast(g.Op("Equal", level, g.Ints(c.positions(c.operands))), onnx.Double), g.names(c.operands))
	}
	return nil
}

// lookUp replaces each position by that row of a table of coefficients, which adds a dimension.
func (g *scoringGraph) lookUp(table []float64, positions onnx.Value) onnx.Value {
	width := len(g.model.Margins)
	return g.Along(0, "Gather", g.Doubles(table, len(table)/width, width), positions)
}

// positions numbers features within the column.
func (c columnUse) positions(features []int) []int {
	positions := make([]int, len(features))
	for i, j := range features {
		positions[i] = j - c.first
	}
	return positions
}
