package chart

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot"
)

// texts returns the text in an SVG picture, and fails if that is not well-formed.
func texts(t *testing.T, charts ...Chart) []string {
	t.Helper()
	var out bytes.Buffer
	if err := Write(&out, "svg", charts...); err != nil {
		t.Fatal(err)
	}
	if bytes.Contains(out.Bytes(), []byte("NaN")) {
		t.Error("the picture holds NaN")
	}
	var found []string
	for decoder := xml.NewDecoder(&out); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return found
		} else if err != nil {
			t.Fatal(err)
		}
		if text, ok := token.(xml.CharData); ok {
			found = append(found, string(text))
		}
	}
}

func TestNamesStayText(t *testing.T) {
	name := `<b>"a" & $x^2$</b>`
	if found := texts(t, Chart{Series: []Series{{Name: name, X: []float64{0, 1}, Y: []float64{0, 1}}}}); !slices.Contains(found, name) {
		t.Errorf("the picture's text is %q, without %q", found, name)
	}
}

func TestAnySeriesCanBeDrawn(t *testing.T) {
	for _, values := range [][]float64{
		nil, {0}, {3, 3}, {-1, 0}, {1, math.Nextafter(1, 2)}, {1e-300, 1e300}, {math.NaN(), 2, math.Inf(1)},
	} {
		for _, log := range []bool{false, true} {
			axis := Axis{Label: "label", Log: log, Reverse: log}
			c := Chart{X: axis, Y: axis, Marks: []Mark{{0, "mark"}}, Diagonal: true, Series: []Series{{X: values, Y: values, Spread: values}}}
			if !slices.Contains(texts(t, c), "label") {
				t.Errorf("%v, log %v: the axes are missing", values, log)
			}
		}
	}
}

func TestPanelsLieSideBySide(t *testing.T) {
	width := func(panels int) int {
		var out bytes.Buffer
		if err := Write(&out, "png", make([]Chart, panels)...); err != nil {
			t.Fatal(err)
		}
		size, err := png.DecodeConfig(&out)
		if err != nil {
			t.Fatal(err)
		}
		return size.Width
	}
	if one, three := width(1), width(3); three/one != 3 {
		t.Errorf("one panel is %d wide, and three are %d", one, three)
	}
}

func TestTicksAreRound(t *testing.T) {
	for _, c := range []struct {
		ticks []plot.Tick
		want  []string
	}{
		{Axis{}.linearTicks(-0.12, 0.33), []string{"-0.1", "0", "0.1", "0.2", "0.3"}},
		{Axis{Whole: true}.linearTicks(-0.02, 2.02), []string{"0", "1", "2"}},
		{logTicks(0.009, 0.3), []string{"0.01", "0.02", "0.05", "0.1", "0.2"}},
		{logTicks(5e-9, 2), []string{"1e-08", "1e-06", "0.0001", "0.01", "1"}},
	} {
		var got []string
		for _, tick := range c.ticks {
			got = append(got, strings.TrimSpace(tick.Label))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("got the ticks %q, want %q", got, c.want)
		}
	}
}
