// Package chart draws line charts as SVG or PNG.
package chart

import (
	"fmt"
	"image/color"
	"io"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Chart is one pair of axes with lines on it.
type Chart struct {
	Title  string
	X, Y   Axis
	Series []Series
	Marks  []Mark
	// Diagonal draws the line y = x.
	Diagonal bool
	// LegendLow puts the legend at the bottom right instead of the top.
	LegendLow bool
}

// A Mark is a dashed line at a value of x, with a word beside it.
type Mark struct {
	X     float64
	Label string
}

// An Axis runs over the values of the series.
type Axis struct {
	Label string
	// Log leaves out the points that are not positive.
	Log bool
	// Reverse puts the largest value first.
	Reverse bool
	// Whole keeps the ticks on whole numbers.
	Whole bool
}

// A Series is one line. Points that are not finite are left out.
type Series struct {
	// Name, if not empty, goes in a legend.
	Name string
	X, Y []float64
	// Spread, if not nil, shades from Y - Spread to Y + Spread.
	Spread []float64
	// Plain leaves out the dots that a short series has.
	Plain bool
}

const (
	panelWidth  = 5.4 * vg.Inch
	panelHeight = 3.2 * vg.Inch
	// dottedUpTo is the length up to which a series also shows its points.
	dottedUpTo = 25
)

var (
	palette = []color.NRGBA{
		{0x25, 0x63, 0xc9, 0xff}, {0xe0, 0x6c, 0x1b, 0xff}, {0x1d, 0x96, 0x6b, 0xff}, {0xc8, 0x38, 0x4f, 0xff},
		{0x86, 0x55, 0xc4, 0xff}, {0x14, 0xa3, 0xbd, 0xff}, {0xb8, 0x96, 0x0c, 0xff}, {0xd8, 0x62, 0xb2, 0xff},
		{0x8a, 0x5a, 0x3c, 0xff}, {0x3c, 0x47, 0x58, 0xff},
	}
	faint = color.NRGBA{0xb9, 0xc2, 0xce, 0xff}
	ink   = color.NRGBA{0x4a, 0x55, 0x65, 0xff}
	rule  = color.NRGBA{0xe6, 0xea, 0xf0, 0xff}
)

// Color returns the colour of series i as CSS writes it. Series past the palette are all a faint grey,
// and then ok is false.
func Color(i int) (css string, ok bool) {
	c := colorOf(i)
	return fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B), i < len(palette)
}

func colorOf(i int) color.NRGBA {
	if i < len(palette) {
		return palette[i]
	}
	return faint
}

// Write draws the charts side by side as one picture. The format is "svg" or "png".
func Write(w io.Writer, format string, charts ...Chart) error {
	canvas, err := draw.NewFormattedCanvas(vg.Length(len(charts))*panelWidth, panelHeight, format)
	if err != nil {
		return err
	}
	whole := draw.New(canvas)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	tiles := draw.Tiles{Rows: 1, Cols: len(charts), PadX: 18, PadTop: 6, PadBottom: 4, PadLeft: 4, PadRight: 8}
	for i, c := range charts {
		p, err := c.plot()
		if err != nil {
			return err
		}
		p.Draw(tiles.At(whole, i, 0))
	}
	_, err = canvas.WriteTo(w)
	return err
}

func (c Chart) plot() (*plot.Plot, error) {
	p := plot.New()
	p.Title.Text, p.Title.Padding = c.Title, 6
	p.Title.TextStyle.Font = sans(12)
	p.Legend.TextStyle.Font, p.Legend.Top = sans(9.5), !c.LegendLow
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = rule, rule
	grid.Horizontal.Width, grid.Vertical.Width = 0.6, 0.6
	p.Add(grid)
	// The first series is drawn last, so that it lies on top.
	lines := make([]*plotter.Line, len(c.Series))
	for i := len(c.Series) - 1; i >= 0; i-- {
		var err error
		if lines[i], err = c.add(p, c.Series[i], colorOf(i)); err != nil {
			return nil, err
		}
	}
	for i, s := range c.Series {
		if s.Name != "" {
			p.Legend.Add(s.Name, lines[i])
		}
	}
	if low, high := min(p.X.Min, p.Y.Min), max(p.X.Max, p.Y.Max); c.Diagonal && low < high {
		p.Add(dashed(plotter.XY{X: low, Y: low}, plotter.XY{X: high, Y: high}))
	}
	c.X.apply(&p.X, 0.01)
	c.Y.apply(&p.Y, 0.04)
	for i, mark := range c.Marks {
		if x, shown := c.X.position(mark.X); shown {
			p.Add(dashed(plotter.XY{X: x, Y: p.Y.Min}, plotter.XY{X: x, Y: p.Y.Max}), caption{x, i, mark.Label})
		}
	}
	return p, nil
}

func dashed(from, to plotter.XY) *plotter.Line {
	return &plotter.Line{XYs: plotter.XYs{from, to}, LineStyle: draw.LineStyle{Color: ink, Width: 0.9, Dashes: []vg.Length{3, 3}}}
}

// A caption is the label of a mark. Each has a line of its own, as marks can be close together.
type caption struct {
	x    float64
	line int
	text string
}

// Plot implements plot.Plotter.
func (c caption) Plot(canvas draw.Canvas, p *plot.Plot) {
	const gap = 3
	style := p.X.Tick.Label
	style.XAlign, style.YAlign = draw.XLeft, draw.YTop
	toX, _ := p.Transforms(&canvas)
	at := vg.Point{X: toX(c.x) + gap, Y: canvas.Max.Y - vg.Length(c.line)*(style.Font.Size+gap)}
	if width := style.Width(c.text); at.X+width > canvas.Max.X {
		at.X -= width + 2*gap
	}
	canvas.FillText(style, at, c.text)
}

func (c Chart) add(p *plot.Plot, s Series, shade color.NRGBA) (*plotter.Line, error) {
	points := c.visible(s, 0)
	line := &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: shade, Width: 1.4}}
	if len(points) == 0 {
		return line, nil
	}
	if s.Spread != nil {
		below := c.visible(s, -1)
		slices.Reverse(below)
		band, err := plotter.NewPolygon(append(c.visible(s, +1), below...))
		if err != nil {
			return nil, err
		}
		band.Color, band.Width = color.NRGBA{shade.R, shade.G, shade.B, 0x30}, 0
		p.Add(band)
	}
	p.Add(line)
	if len(points) == 1 || len(points) <= dottedUpTo && len(c.Series) == 1 && !s.Plain {
		p.Add(&plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: shade, Radius: 2, Shape: draw.CircleGlyph{}}})
	}
	return line, nil
}

// visible returns the points that the axes can show, moved by a number of spreads.
func (c Chart) visible(s Series, spreads float64) plotter.XYs {
	var points plotter.XYs
	for i := range min(len(s.X), len(s.Y)) {
		x, y := s.X[i], s.Y[i]
		if spreads != 0 {
			y += spreads * s.Spread[i]
		}
		x, xShown := c.X.position(x)
		y, yShown := c.Y.position(y)
		if xShown && yShown {
			points = append(points, plotter.XY{X: x, Y: y})
		}
	}
	return points
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}
