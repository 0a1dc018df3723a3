package derive

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/ppgd/ppgd/schema"
)

func TestCuts(t *testing.T) {
	var hours, mostlyZero, uniform []float64
	for i := range 2400 {
		hours, uniform = append(hours, float64(i/100)), append(uniform, float64(i)*0.41671)
		mostlyZero = append(mostlyZero, float64(max(0, i-2099)))
	}
	for name, c := range map[string]struct {
		sample []float64
		bins   int
		want   []float64
	}{
		"nothing":       {nil, 4, nil},
		"one value":     {[]float64{3, 3}, 4, nil},
		"few values":    {[]float64{-1, 0, 0, 0, 0, 0, 0, 0, 0, 2.5, 7}, 32, []float64{-1, 0, 5}},
		"whole numbers": {hours, 4, []float64{5, 11, 17}},
		"mostly zero":   {mostlyZero, 4, []float64{0, 80, 200}},
		"round numbers": {uniform, 5, []float64{200, 400, 600, 800}},
	} {
		if got := Cuts(c.sample, c.bins); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestSampledRowsAscendAndAreFound(t *testing.T) {
	for _, total := range []int64{100, 101, 199, 2400, 1 << 40} {
		last := int64(-1)
		for k := range 100 {
			row := SampledRow(k, 100, total)
			if row <= last || row >= total || FirstSampled(row, 100, total) != k || FirstSampled(last+1, 100, total) != k {
				t.Fatalf("of %d rows, number %d is row %d after %d", total, k, row, last)
			}
			last = row
		}
	}
}

func TestSplinesMatchTheirKnownValuesAndSumToOne(t *testing.T) {
	even := Function(&schema.Factor{Knots: []float64{0, 1, 2, 3, 4}})
	for x, want := range map[float64]float64{-1: 0, 0.5: 1.0 / 48, 1: 1.0 / 6, 2: 2.0 / 3, 2.5: 23.0 / 48, 4: 0} {
		if got := even(x); math.Abs(got-want) > 1e-15 {
			t.Errorf("at %g: got %g, want %g", x, got, want)
		}
	}
	knots := []float64{1e9, 1e9, 1e9, 1e9, 1e9 + 1, 1e9 + 3, 2e9, 5e9, 5e9, 5e9, 5e9}
	for _, x := range []float64{1e9, 1e9 + 0.5, 1e9 + 2, 1.5e9, 4.9e9} {
		sum := 0.0
		for k := range len(knots) - 4 {
			sum += Function(&schema.Factor{Knots: knots[k : k+5]})(x)
		}
		if math.Abs(sum-1) > 1e-14 {
			t.Errorf("at %g the basis sums to %g", x, sum)
		}
	}
}

func TestProgramComputesWhatTheNamesSay(t *testing.T) {
	inf := math.Inf(1)
	x := schema.Derived{Name: "x", Factors: []schema.Factor{{Feature: "x"}}}
	s := &schema.Schema{
		Columns: []schema.Column{{Name: "x", Kind: schema.Number}, {Name: "c", Kind: schema.Category, Levels: []string{"a", "b"}}},
		Derived: []schema.Derived{
			Tested("x", Test{Above: 1, AtMost: inf}), Tested("x", Test{Above: -1, AtMost: 1}), Product(x, Level("c", "c=b", false)),
			Product(Tested("x", Equal(0)), Level("c", "c=a", true)), Product(Tested("x", Test{Above: -inf, AtMost: -1}), Level("c", "c=a", false)),
		},
	}
	if err := s.Validate(); err != nil {
		t.Fatal(err)
	}
	one := map[bool]float64{true: 1}
	p, random := Compile(s), rand.New(rand.NewPCG(1, 2))
	for range 200 {
		x, level := float64(random.IntN(9)-4)/2, random.IntN(3)
		want := map[string]float64{
			"x>1": one[x > 1], "(-1)<x<=1": one[-1 < x && x <= 1], "x * c=b": x * one[level == 1],
			"x=0 & c!=a": one[x == 0 && level != 0], "x<=-1 & c=a": one[x <= -1 && level == 0],
		}
		got := map[string]float64{}
		p.Row(nil, []float64{x, one[level == 0], one[level == 1]}, func(j int, value float64) { got[s.FeatureName(j)] = value })
		for _, d := range s.Derived {
			if value, ok := want[d.Name]; !ok || got[d.Name] != value {
				t.Fatalf("x = %g, level %d: %s is %g, want %g", x, level, d.Name, got[d.Name], value)
			}
		}
	}
}
