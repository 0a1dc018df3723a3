package export

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/scoring/onnx"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
)

// ONNX writes a graph with an input for each column that the model uses, and the outputs of predict --margins.
func ONNX(w io.Writer, m *model.Model) error {
	kind, s, err := check(m)
	if err != nil {
		return err
	}
	g := newScoringGraph(m, s)
	margins, err := g.margins()
	if err == nil {
		err = g.outputs(kind, margins)
	}
	if err != nil {
		return fault.Inputf("ONNX cannot express this model: %w", err)
	}
	metadata := map[string]string{"loss": m.Loss}
	if kind.Classifies() {
		classes, _ := json.Marshal(m.Classes) // Strings cannot fail.
		metadata["classes"] = string(classes)
	}
	_, err = w.Write(g.File("ppgd", metadata))
	return err
}

// A scoringGraph computes a model's margins as a sum of terms, each with a row for a row of data and a column for a margin.
// It treats all features of a kind at once, as runtimes pay for every node of a graph on every call.
type scoringGraph struct {
	*onnx.Graph
	model  *model.Model
	schema *schema.Schema
	inputs map[string]onnx.Type
	terms  []onnx.Value
	// features holds those that the columns give, but for the levels and elements that are only looked up.
	features matrix
}

// A matrix is blocks of columns side by side. Each column has a name.
type matrix struct {
	blocks []onnx.Value
	places map[string]int
}

func (m *matrix) add(block onnx.Value, names []string) {
	if m.places == nil {
		m.places = map[string]int{}
	}
	m.blocks = append(m.blocks, block)
	for _, name := range names {
		m.places[name] = len(m.places)
	}
}

func newScoringGraph(m *model.Model, s *schema.Schema) *scoringGraph {
	columns := []string{s.Offset, s.Exposure}
	for i := range s.Columns {
		columns = append(columns, s.Columns[i].Name)
	}
	return &scoringGraph{Graph: onnx.NewGraph(columns), model: m, schema: s, inputs: map[string]onnx.Type{}}
}

func (g *scoringGraph) margins() (onnx.Value, error) {
	var intercepts []float64
	var used []int
	for _, margin := range g.model.Margins {
		intercepts = append(intercepts, margin.Intercept)
		for _, feature := range margin.Features() {
			j, _ := g.schema.FeatureIndex(feature)
			used = append(used, j)
		}
	}
	g.terms = append(g.terms, g.Doubles(intercepts, 1, len(intercepts)))
	used = slices.Compact(slices.Sorted(slices.Values(used)))
	given, _ := slices.BinarySearch(used, g.schema.FirstDerived())
	var operands []int
	for _, j := range used[given:] {
		operands = append(operands, g.schema.Inputs(j)...)
	}
	slices.Sort(operands)
	if err := g.readColumns(used[:given], slices.Compact(operands)); err != nil {
		return "", err
	}
	g.addDerived(used[given:])
	if err := g.addOffsets(); err != nil {
		return "", err
	}
	return g.Op("Sum", g.terms...), nil
}

// coefficients returns a row for each feature, and a column for each margin.
func (g *scoringGraph) coefficients(features []string) (table []float64) {
	for _, feature := range features {
		for _, margin := range g.model.Margins {
			table = append(table, margin.Coefficients[feature])
		}
	}
	return table
}

// addTerm adds to the margins a block that has a column for each feature.
func (g *scoringGraph) addTerm(block onnx.Value, features []string) {
	g.terms = append(g.terms, g.Op("MatMul", block, g.Doubles(g.coefficients(features), len(features), len(g.model.Margins))))
}

func (g *scoringGraph) outputs(l *loss.Loss, margins onnx.Value) error {
	width := len(g.model.Margins)
	mean, err := g.mean(l, margins)
	if err != nil {
		return err
	}
	if l.Classifies() {
		g.Output(g.class(margins), onnx.Matrix{Name: "prediction", Type: onnx.String, Width: 1, Doc: "the likeliest class"})
		doc := "of each class, in the order of the metadata's classes"
		if l.Binary() {
			doc = "of the class " + g.model.Classes[1]
		}
		g.Output(mean, onnx.Matrix{Name: "probability", Type: onnx.Double, Width: width, Doc: doc})
	} else {
		g.Output(mean, onnx.Matrix{Name: "prediction", Type: onnx.Double, Width: 1, Doc: "the expected label"})
	}
	g.Output(margins, onnx.Matrix{Name: "margin", Type: onnx.Double, Width: width, Doc: "the linear predictor, with its offset"})
	return nil
}

func (g *scoringGraph) mean(l *loss.Loss, margins onnx.Value) (onnx.Value, error) {
	if l.Target == loss.OneOfMany {
		return g.Along(1, "Softmax", margins), nil
	}
	switch l.Link.Kind {
	case loss.Identity:
		return margins, nil
	case loss.Log:
		return g.Op("Exp", margins), nil
	case loss.Logit:
		return g.Op("Sigmoid", margins), nil
	case loss.Clipped:
		return g.Op("Clip", g.Op("Div", g.Op("Add", margins, g.Scalar(1)), g.Scalar(2)), g.Scalar(0), g.Scalar(1)), nil
	}
	return "", fmt.Errorf("the link of the %s loss has no operator; use ppgd predict", l)
}

// class gives the first of the likeliest classes, and "" for a row with no score.
func (g *scoringGraph) class(margins onnx.Value) onnx.Value {
	var best onnx.Value
	if len(g.model.Margins) == 1 {
		best = g.Cast(g.Op("Greater", margins, g.Scalar(0)), onnx.Int64)
	} else {
		best = g.Along(1, "ArgMax", margins)
	}
	// A missing input reaches every margin, since even a coefficient of 0 keeps a NaN.
	unscored := g.Op("IsNaN", g.pick(margins, []int{0}))
	return g.Spell(g.Op("Where", unscored, g.Ints([]int{-1}), best), g.model.Classes)
}

// pick returns some columns of a matrix.
func (g *scoringGraph) pick(v onnx.Value, columns []int) onnx.Value {
	return g.Along(1, "Gather", v, g.Ints(columns))
}
