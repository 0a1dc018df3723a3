package model

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/derive"
	"github.com/ppgd/ppgd/internal/data/encode"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/elementary"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
)

// A Scorer applies a model to rows. It is safe for concurrent use.
type Scorer struct {
	loss       *loss.Loss
	classes    []string
	schema     *schema.Schema
	intercepts []float64
	// coefficients holds one value a margin for each feature in use. Those of feature j end before
	// slots[j]·len(intercepts), and slots[j] is 0 where j has none.
	coefficients []float64
	slots        []int32
	unseen       unseenLevels
	// derived is nil if the schema has no derived features, which otherwise start at given.
	derived *derive.Program
	given   int
}

// A Prediction is what a model says of one row.
type Prediction struct {
	// Class is the likeliest class. It is empty for regression.
	Class string
	// Value is the predicted number or, for classification, the position of Class in Model.Classes.
	Value float64
	// Probabilities has one entry for each of Model.Classes. For the squared hinge loss they are the
	// estimate that the loss implies, (1 ± margin)/2 clipped to [0, 1].
	Probabilities []float64
	// Margins has one entry for each of Model.Margins, and includes the offset.
	Margins []float64
}

// NewScorer prepares m for scoring. A model with no schema gets one from the names of its features.
func NewScorer(m *Model) (*Scorer, error) {
	kind, err := m.lossKind()
	if err != nil {
		return nil, fault.Inputf("the model cannot score: %w", err)
	}
	s := &Scorer{loss: kind, classes: m.Classes, schema: m.Schema}
	if s.schema == nil {
		var names []string
		for _, margin := range m.Margins {
			names = append(names, margin.Features()...)
		}
		s.schema = impliedSchema(names)
	}
	if err := s.schema.Validate(); err != nil {
		return nil, fault.Inputf("the model's schema is malformed: %w", err)
	}
	s.derived, s.given = derive.Compile(s.schema), s.schema.FirstDerived()
	s.slots = make([]int32, s.schema.Features())
	for c, margin := range m.Margins {
		s.intercepts = append(s.intercepts, margin.Intercept)
		for _, name := range margin.Features() {
			j, ok := s.schema.FeatureIndex(name)
			if !ok {
				return nil, fault.Inputf("the model has a coefficient for %q, which is not a feature of its schema", name)
			}
			if s.slots[j] == 0 {
				s.coefficients = append(s.coefficients, make([]float64, len(m.Margins))...)
				s.slots[j] = int32(len(s.coefficients) / len(m.Margins))
			}
			s.coefficients[int(s.slots[j]-1)*len(m.Margins)+c] = margin.Coefficients[name]
		}
	}
	if s.unseen, err = newUnseenLevels(m.Margins, s.schema); err != nil {
		return nil, err
	}
	return s, nil
}

func (m *Model) lossKind() (*loss.Loss, error) {
	kind, ok := loss.Lookup(m.Loss)
	switch {
	case !ok:
		return kind, fmt.Errorf(`its "loss" is %q, not one of %s`, m.Loss, strings.Join(loss.Names(), ", "))
	case kind.Binary() && len(m.Classes) != 2:
		return kind, fmt.Errorf(`the %s loss needs two "classes", not %d`, m.Loss, len(m.Classes))
	case !kind.Classifies() && len(m.Classes) != 0:
		return kind, fmt.Errorf(`the %s loss has no "classes"`, m.Loss)
	case len(slices.Compact(slices.Sorted(slices.Values(m.Classes)))) != len(m.Classes):
		return kind, fmt.Errorf("its classes %q are not distinct", m.Classes)
	}
	return kind, m.checkShape()
}

// Schema returns the schema that numbers the features for ScoreEncoded.
func (s *Scorer) Schema() *schema.Schema { return s.schema }

// Score predicts one row, given as the cells of a CSV file keyed by column name. Categories, missing
// cells, offset and exposure are treated as in training. A column that is left out is missing. The elements
// of a vector are keyed by feature name, and those left out are 0. Other keys are ignored.
//
// So a misspelt key gives a wrong prediction and no error. [Scorer.ScoreStrict] catches that.
func (s *Scorer) Score(cells map[string]string) (Prediction, error) {
	offset, err := s.offset(cells)
	if err != nil {
		return Prediction{}, err
	}
	return s.score(cells, offset)
}

// Rate is Score with no offset and an exposure of 1, for which the row needs no cells.
func (s *Scorer) Rate(cells map[string]string) (Prediction, error) { return s.score(cells, 0) }

func (s *Scorer) offset(cells map[string]string) (offset float64, err error) {
	if column := s.schema.Offset; column != "" {
		var ok bool
		if offset, ok = cell.Value(strings.TrimSpace(cells[column]), s.schema.Missing); !ok || math.IsNaN(offset) {
			return 0, fmt.Errorf("the offset column %q holds %q, which is not a finite number", column, cells[column])
		}
	}
	if column := s.schema.Exposure; column != "" {
		exposure, ok := cell.Value(strings.TrimSpace(cells[column]), s.schema.Missing)
		if !ok || !(exposure > 0) {
			return 0, fmt.Errorf("the exposure column %q holds %q, which is not a finite number above 0", column, cells[column])
		}
		offset += elementary.Log(exposure)
	}
	return offset, nil
}

func (s *Scorer) score(cells map[string]string, offset float64) (Prediction, error) {
	entries, err := encode.Cells(s.schema, cells)
	if err != nil {
		return Prediction{}, err
	}
	features, values := make([]uint32, len(entries)), make([]float64, len(entries))
	for i, e := range entries {
		features[i], values[i] = e.Feature, e.Value
	}
	var p Prediction
	s.ScoreEncoded(&p, features, values, offset)
	return p, nil
}

// ScoreStrict is Score for a row that must have a key for every column that the model uses, other than
// vectors. A missing cell is given as "". Other keys are still ignored, as a model does not know the columns
// that got no coefficient.
func (s *Scorer) ScoreStrict(cells map[string]string) (Prediction, error) {
	for i := range s.schema.Columns {
		c := &s.schema.Columns[i]
		if _, ok := cells[c.Name]; !ok && c.Kind != schema.Vector {
			return Prediction{}, fault.Inputf(`the row has no key %q, which the model needs; its keys are %s; give "" for a missing cell`,
				c.Name, table.QuoteList(slices.Sorted(maps.Keys(cells))))
		}
	}
	return s.Score(cells)
}

// ScoreEncoded predicts one row into p, whose slices it reuses. Feature features[i] of Schema has the
// value values[i] and all others are 0; with nil features, values[j] is that of feature j. Features
// past those of the schema's columns are ignored, as the scorer computes the derived ones. A category whose
// features are all 0 has an unseen level. The
// offset includes the logarithm of any exposure.
func (s *Scorer) ScoreEncoded(p *Prediction, features []uint32, values []float64, offset float64) {
	p.Margins = append(p.Margins[:0], s.intercepts...)
	for i, value := range values {
		j := i
		if features != nil {
			j = int(features[i])
		}
		if j < s.given {
			s.add(p.Margins, j, value)
		}
	}
	if s.derived != nil {
		s.derived.Row(features, values, func(j int, value float64) { s.add(p.Margins, j, value) })
	}
	s.unseen.add(p.Margins, features, values)
	for c := range p.Margins {
		p.Margins[c] += offset
	}
	p.Value, p.Class, p.Probabilities = s.loss.Predict(p.Margins), "", p.Probabilities[:0]
	if s.loss.Classifies() {
		p.Class = s.classes[int(p.Value)]
		p.Probabilities = s.loss.AppendProbabilities(p.Probabilities, p.Margins)
	}
}

func (s *Scorer) add(margins []float64, j int, value float64) {
	if slot := int(s.slots[j]); slot > 0 {
		for c, coefficient := range s.coefficients[(slot-1)*len(margins):][:len(margins)] {
			margins[c] += float64(coefficient * value) // the conversion forbids fusing, which only some CPUs do
		}
	}
}
