// Package report writes a model as one HTML page that needs no other file, no script and no network.
package report

import (
	_ "embed"
	"html/template"
	"io"
	"slices"

	"github.com/ppgd/ppgd/internal/ui/explain"
	"github.com/ppgd/ppgd/internal/ui/trace"
	"github.com/ppgd/ppgd/model"
)

var (
	//go:embed report.html
	pageText string
	//go:embed report.css
	style string
)

// A page holds its parts in the order of their reading. One that the model has nothing for is nil.
type page struct {
	Title, Label string
	Style        template.CSS
	Warnings     []string
	Facts        []explain.Fact

	Quality      *quality
	Coefficients *coefficients
	Curves       []figure
	Choice       *choice

	Changes     []change
	Settings    []explain.Fact
	Refit       string
	Convergence *figure
}

// Write writes the page. A trace, if there is one, takes the place of the model's own short history.
func Write(w io.Writer, m *model.Model, lines []trace.Line) error {
	p := page{
		Title: explain.Title(m), Style: template.CSS(style), Warnings: slices.Concat(m.Fit.Warnings, explain.Warnings(m)), Facts: explain.Facts(m),
		Quality: newQuality(m), Coefficients: newCoefficients(m), Curves: curves(m), Choice: newChoice(m),
		Changes: changes(m), Settings: settings(m), Refit: explain.Refit(m), Convergence: convergence(m, lines),
	}
	if s := m.Schema; s != nil && s.Positions > 0 {
		p.Label = "column " + s.Label
	} else if s != nil {
		p.Label = s.Label
	}
	layout, err := template.New("report").Parse(pageText)
	if err != nil {
		return err
	}
	return layout.Execute(w, p)
}
