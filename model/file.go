package model

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
)

// format is the newest version of the file. A model takes the oldest version whose readers score it rightly.
const format = 2

// firstLosses are those that readers of version 1 know.
var firstLosses = []string{"logistic", "squared", "poisson", "multinomial", "huber", "squared-hinge"}

// format returns 2 for a model that needs what version 1 lacks.
func (m *Model) format() int {
	switch {
	case m.Loss != "" && !slices.Contains(firstLosses, m.Loss):
		return 2
	case m.hasUnseen() || len(cell.Reclaimed(m.Classes)) > 0:
		return 2
	case m.Schema != nil:
		return packed.SchemaFormat(m.Schema)
	}
	return 1
}

func (m *Model) hasUnseen() bool {
	return slices.ContainsFunc(m.Margins, func(margin Margin) bool { return len(margin.Unseen) > 0 })
}

// file is a Model as it is stored. The multinomial loss keys Intercept, Coefficients and Unseen by class.
type file struct {
	Format         int                `json:"format"`
	Loss           string             `json:"loss,omitempty"`
	Classes        []string           `json:"classes,omitempty"`
	Intercept      json.RawMessage    `json:"intercept"`
	Coefficients   json.RawMessage    `json:"coefficients"`
	Unseen         json.RawMessage    `json:"unseen,omitempty"`
	StandardErrors map[string]float64 `json:"standard_errors,omitempty"`
	Inference      *Inference         `json:"inference,omitempty"`
	Fit            Fit                `json:"fit,omitzero"`
	Schema         *schema.Schema     `json:"schema,omitempty"`
	Selection      *Selection         `json:"selection,omitempty"`
}

// Load reads the model file at a local path.
func Load(path string) (*Model, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, fault.Inputf("cannot read the model: %w", err)
	}
	defer f.Close()
	m, err := Read(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// Read reads a model file. Only format, intercept and coefficients must be there, which is enough
// for a start point; NewScorer checks for what else scoring needs.
func Read(r io.Reader) (*Model, error) {
	data, err := io.ReadAll(r)
	if err != nil {
		return nil, err
	}
	m := new(Model)
	if err := m.UnmarshalJSON(bytes.TrimPrefix(data, []byte("\uFEFF"))); err != nil {
		return nil, err
	}
	return m, nil
}

// Bytes returns the model file. Equal models give equal bytes.
func (m *Model) Bytes() ([]byte, error) {
	compact, err := m.MarshalJSON()
	if err != nil {
		return nil, err
	}
	return layOut(compact), nil
}

// MarshalJSON returns the model file on one line.
func (m *Model) MarshalJSON() ([]byte, error) {
	if err := m.checkShape(); err != nil {
		return nil, err
	}
	intercepts := make([]json.RawMessage, len(m.Margins))
	coefficients := make([]json.RawMessage, len(m.Margins))
	unseen := make([]json.RawMessage, len(m.Margins))
	for i, margin := range m.Margins {
		var err error
		if intercepts[i], err = encodeNumber(margin.Intercept); err != nil {
			return nil, fmt.Errorf("the intercept: %w", err)
		}
		if coefficients[i], err = encodeCoefficients(margin.Coefficients); err != nil {
			return nil, err
		}
		if unseen[i], err = encodeCoefficients(margin.Unseen); err != nil {
			return nil, err
		}
	}
	f := file{
		Format: m.format(), Loss: m.Loss, Classes: m.Classes,
		Intercept: intercepts[0], Coefficients: coefficients[0], Unseen: unseen[0],
		Fit: m.Fit, Schema: m.Schema, Selection: m.Selection, StandardErrors: m.StandardErrors, Inference: m.Inference,
	}
	if m.marginForEachClass() {
		f.Intercept, f.Coefficients = encodeObject(m.Classes, intercepts), encodeObject(m.Classes, coefficients)
		f.Unseen = encodeObject(m.Classes, unseen)
	}
	if !m.hasUnseen() {
		f.Unseen = nil
	}
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(f); err != nil {
		return nil, err
	}
	return bytes.TrimSpace(out.Bytes()), nil
}

// UnmarshalJSON replaces m with the model in data. It accepts what Read accepts.
func (m *Model) UnmarshalJSON(data []byte) error {
	if err := checkFormat(data); err != nil {
		return err
	}
	var f file
	if err := json.Unmarshal(data, &f); err != nil {
		return fault.Inputf("the model is malformed: %w", err)
	}
	if isAbsent(f.Intercept) || isAbsent(f.Coefficients) {
		return fault.Inputf(`the model needs both "intercept" and "coefficients"`)
	}
	read := Model{Loss: f.Loss, Classes: f.Classes, Schema: f.Schema, Fit: f.Fit, Selection: f.Selection, StandardErrors: f.StandardErrors, Inference: f.Inference}
	decode := read.decodeMargin
	if f.Intercept[0] == '{' {
		decode = read.decodeClassMargins
	}
	if err := errors.Join(decode(&f), read.checkSelection()); err != nil {
		return fault.Inputf("the model is malformed: %w", err)
	}
	if err := read.checkShape(); err != nil {
		return fault.Inputf("the model is malformed: %w", err)
	}
	*m = read
	return nil
}

// checkFormat looks at the version alone, since a newer file may differ in any other key.
func checkFormat(data []byte) error {
	var head struct {
		Format int `json:"format"`
	}
	switch err := json.Unmarshal(data, &head); {
	case err != nil:
		return fault.Inputf("not a model file (%w); give the JSON file that ppgd train wrote with --out", err)
	case head.Format < 1:
		return fault.Inputf(`not a model file: it has no "format"; give the JSON file that ppgd train wrote with --out`)
	case head.Format > format:
		return fault.Inputf("the model has format %d, and this ppgd reads up to format %d; use a newer ppgd", head.Format, format)
	}
	return nil
}

func isAbsent(value json.RawMessage) bool { return len(value) == 0 || string(value) == "null" }

func (m *Model) decodeMargin(f *file) error {
	var margin Margin
	if err := json.Unmarshal(f.Intercept, &margin.Intercept); err != nil {
		return fmt.Errorf(`"intercept" must be a number: %w`, err)
	}
	if err := json.Unmarshal(f.Coefficients, &margin.Coefficients); err != nil {
		return fmt.Errorf(`"coefficients" must map feature names to numbers: %w`, err)
	}
	if !isAbsent(f.Unseen) {
		if err := json.Unmarshal(f.Unseen, &margin.Unseen); err != nil {
			return fmt.Errorf(`"unseen" must map column names to numbers: %w`, err)
		}
	}
	m.Margins = []Margin{margin}
	return nil
}

func (m *Model) decodeClassMargins(f *file) error {
	var intercepts map[string]float64
	if err := json.Unmarshal(f.Intercept, &intercepts); err != nil {
		return fmt.Errorf(`"intercept" must map classes to numbers: %w`, err)
	}
	var coefficients, unseen map[string]map[string]float64
	if err := json.Unmarshal(f.Coefficients, &coefficients); err != nil {
		return fmt.Errorf(`"coefficients" must map classes to feature names to numbers: %w`, err)
	}
	if !isAbsent(f.Unseen) {
		if err := json.Unmarshal(f.Unseen, &unseen); err != nil {
			return fmt.Errorf(`"unseen" must map classes to column names to numbers: %w`, err)
		}
	}
	if m.Loss == "" {
		m.Loss = loss.Multinomial.Name
	}
	keyed := slices.SortedFunc(maps.Keys(intercepts), compareClasses)
	if len(m.Classes) == 0 {
		m.Classes = keyed
	}
	if !slices.Equal(keyed, slices.SortedFunc(slices.Values(m.Classes), compareClasses)) {
		return fmt.Errorf(`"intercept" has the classes %q, but "classes" is %q`, keyed, m.Classes)
	}
	for _, class := range slices.Sorted(maps.Keys(coefficients)) {
		if _, ok := intercepts[class]; !ok {
			return fmt.Errorf(`"coefficients" has the class %q, which "intercept" lacks`, class)
		}
	}
	for _, class := range m.Classes {
		margin := Margin{Intercept: intercepts[class], Coefficients: coefficients[class]}
		if len(unseen[class]) > 0 {
			margin.Unseen = unseen[class]
		}
		m.Margins = append(m.Margins, margin)
	}
	return nil
}

// marginForEachClass is false for a loss that is unknown or not given, as that of a start point may be.
func (m *Model) marginForEachClass() bool {
	l, ok := loss.Lookup(m.Loss)
	return ok && l.Target == loss.OneOfMany
}

func (m *Model) checkShape() error {
	switch {
	case len(m.Classes) > cell.MaxClasses:
		return fmt.Errorf("it has %d classes, and the limit is %d", len(m.Classes), cell.MaxClasses)
	case !m.marginForEachClass() && len(m.Margins) != 1:
		return fmt.Errorf("the %q loss takes one intercept and one set of coefficients, not %d", m.Loss, len(m.Margins))
	case m.marginForEachClass() && (len(m.Classes) < 2 || len(m.Margins) != len(m.Classes)):
		return errors.New("the multinomial loss takes an intercept and coefficients for each of two or more classes")
	}
	return nil
}

func (m *Model) checkSelection() error {
	s := m.Selection
	if s == nil {
		return nil
	}
	if s.Chosen < 0 || s.Chosen >= len(s.Path) {
		return fmt.Errorf(`"selection" chooses point %d of a path of %d`, s.Chosen, len(s.Path))
	}
	return nil
}
