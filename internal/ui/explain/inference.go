package explain

import (
	"github.com/ppgd/ppgd/internal/human"
	"github.com/ppgd/ppgd/model"
)

// inference says where the standard errors of a model come from.
func inference(m *model.Model) []Fact {
	found := m.Inference
	if found == nil {
		return nil
	}
	source := "of an unpenalised fit to " + human.Plural(found.Rows, "row")
	if found.Split {
		source = "features selected on one half of the rows, then estimated without a penalty on the other " + human.Count(found.Rows)
	}
	fit := "mean deviance " + human.Number(found.Deviance, 4)
	if found.DegreesOfFreedom > 0 {
		fit += ", dispersion " + human.Number(found.Dispersion, 4)
	}
	facts := []Fact{{"standard errors", source}, {"on those rows", fit}}
	if len(found.References) > 0 {
		const shown = 4
		facts = append(facts, Fact{"held at 0", firstNames(found.References, shown)})
	}
	return facts
}

// Estimates returns a table, with its heading, of the coefficients that have standard errors, or nil.
func Estimates(m *model.Model) [][]string {
	estimates := m.Estimates()
	if len(estimates) == 0 {
		return nil
	}
	rows := [][]string{{"feature", "coefficient", "standard error", human.Number(100*m.Inference.Confidence, 3) + "% from", "to"}}
	for _, e := range estimates {
		rows = append(rows, []string{
			TermName(m, e.Feature, ""), human.Number(e.Coefficient, 4), human.Number(e.StandardError, 3), human.Number(e.Lower, 4), human.Number(e.Upper, 4),
		})
	}
	return rows
}
