package fit

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/ppgd/ppgd/internal/compute/pass"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/shard"
)

// A table is a small dense data set with weights and offsets. Its features are named from "1".
type table []pack.Row

const columns = 12

// generate draws labels for a loss from features 1, 2 and 4. The columns differ in kind and scale:
// normal, mostly zero, 0 or 1, and far from zero.
func generate(seed uint64, n int, loss string) table {
	random := rand.New(rand.NewPCG(seed, 0))
	data := make(table, n)
	for i := range data {
		x := make([]float64, columns)
		for j := range x {
			x[j] = [...]float64{
				random.NormFloat64(), max(0, 30*random.NormFloat64()-25), float64(random.IntN(2)), 100 + random.NormFloat64()/10,
			}[j%4]
		}
		margin := x[0] - x[1]/15 + 8*(x[3]-100)
		y := margin + random.NormFloat64()
		switch loss {
		case "logistic", "squared-hinge":
			y = math.Copysign(1, y)
		case "multinomial":
			y = min(max(math.Round(y), -1), 1)
		case "poisson":
			y = math.Floor(math.Exp(1+margin/2) * 2 * random.Float64())
		case "negative-binomial":
			// A Poisson count whose mean has a Gamma spread of variance ½.
			y = count(random, math.Exp(1+margin/2)*(random.ExpFloat64()+random.ExpFloat64())/2)
		case "gamma":
			y = math.Exp(margin/2) * (random.ExpFloat64() + random.ExpFloat64())
		case "tweedie":
			// A Poisson number of exponential amounts has the power 1.5.
			root := math.Exp(margin / 4)
			y = 0
			for range int(count(random, 2*root)) {
				y += random.ExpFloat64() * root / 2
			}
		case "binomial":
			y = math.Round(10/(1+math.Exp(-y))) / 10
		}
		data[i] = pack.Row{Label: y, Weight: 1, Values: x}
	}
	return data
}

// count draws from a Poisson distribution.
func count(random *rand.Rand, mean float64) (n float64) {
	for waited := random.ExpFloat64(); waited < mean; waited += random.ExpFloat64() {
		n++
	}
	return n
}

// vary gives the rows uneven weights and, where the loss has one margin, offsets.
func (d table) vary(loss string) table {
	d = slices.Clone(d)
	for i := range d {
		if d[i].Weight = float64(i%4) / 2; loss != "multinomial" {
			d[i].Offset = float64(i%5-2) / 10
		}
	}
	return d
}

func (d table) load(t *testing.T) (*shard.Manifest, []shard.Block) {
	t.Helper()
	s := schema.Indexed(1, len(d[0].Values))
	if s.Weight = "w"; slices.ContainsFunc(d, func(r pack.Row) bool { return r.Offset != 0 }) {
		s.Offset = "o"
	}
	m, blocks, err := pack.InMemory(s, slices.Values(d))
	if err != nil {
		t.Fatal(err)
	}
	return m, blocks
}

func (d table) runner(t *testing.T, threads int, more ...pass.Source) (*shard.Manifest, round.Runner) {
	t.Helper()
	m, blocks := d.load(t)
	return m, pass.New(m, threads).Over(append(more, pass.Source{Blocks: blocks}))
}

func (d table) start(t *testing.T, spec Spec, more ...pass.Source) *Run {
	t.Helper()
	m, runner := d.runner(t, 2, more...)
	run, err := New(spec, m, runner)
	if err != nil {
		t.Fatal(err)
	}
	return run
}

func finish(t *testing.T, run *Run) *model.Model {
	t.Helper()
	if err := run.Finish(t.Context(), nil); err != nil {
		t.Fatal(err)
	}
	return run.Model()
}

func (d table) fit(t *testing.T, spec Spec) *model.Model {
	t.Helper()
	return finish(t, d.start(t, spec))
}

// meanLoss computes the weighted mean loss of a model from the definitions.
func (d table) meanLoss(m *model.Model) float64 {
	total, weight := 0.0, 0.0
	for _, row := range d {
		margins := make([]float64, len(m.Margins))
		for c, margin := range m.Margins {
			margins[c] = margin.Intercept + row.Offset
			for j, x := range row.Values {
				margins[c] += margin.Coefficients[strconv.Itoa(j+1)] * x
			}
		}
		total, weight = total+row.Weight*rowLoss(m, row.Label, margins), weight+row.Weight
	}
	return total / weight
}

func rowLoss(m *model.Model, y float64, margins []float64) float64 {
	z := margins[0]
	switch m.Loss {
	case "logistic":
		return math.Log1p(math.Exp(-y * z))
	case "squared-hinge":
		return math.Pow(max(0, 1-y*z), 2)
	case "poisson":
		return math.Exp(z) - y*z
	case "gamma":
		return y*math.Exp(-z) + z
	case "tweedie":
		p := m.Fit.Settings.TweediePower
		return y*math.Exp((1-p)*z)/(p-1) + math.Exp((2-p)*z)/(2-p)
	case "negative-binomial":
		alpha := m.Fit.Settings.NBAlpha
		return (y+1/alpha)*math.Log1p(alpha*math.Exp(z)) - y*(z+math.Log(alpha))
	case "binomial":
		return math.Log1p(math.Exp(z)) - y*z
	case "huber":
		inner := min(math.Abs(y-z), m.Fit.Settings.HuberDelta)
		return inner * (math.Abs(y-z) - inner/2)
	case "multinomial":
		sum := 0.0
		for _, other := range margins {
			sum += math.Exp(other - margins[int(y)+1])
		}
		return math.Log(sum)
	}
	return (y - z) * (y - z) / 2
}

func (d table) std(j int) float64 {
	weight, mean, variance := 0.0, 0.0, 0.0
	for _, row := range d {
		weight, mean = weight+row.Weight, mean+row.Weight*row.Values[j]
	}
	for _, row := range d {
		deviation := row.Values[j] - mean/weight
		variance += row.Weight * deviation * deviation
	}
	return math.Sqrt(variance / weight)
}

func support(m *model.Model) []string {
	used := map[string]float64{}
	for _, margin := range m.Margins {
		maps.Copy(used, margin.Coefficients)
	}
	return slices.Sorted(maps.Keys(used))
}

// assertClose compares two models' coefficients, each times its column's spread.
func (d table) assertClose(t *testing.T, got, want *model.Model, tolerance float64) {
	t.Helper()
	for c, margin := range want.Margins {
		for j := range d[0].Values {
			name := strconv.Itoa(j + 1)
			if a, b := got.Margins[c].Coefficients[name], margin.Coefficients[name]; math.Abs(a-b)*d.std(j) > tolerance {
				t.Errorf("margin %d, feature %s: got %g, want %g", c, name, a, b)
			}
		}
	}
	if a, b := d.meanLoss(got), d.meanLoss(want); math.Abs(a-b) > tolerance {
		t.Errorf("the mean loss is %g, want %g", a, b)
	}
}

func modelBytes(t *testing.T, m *model.Model) string {
	t.Helper()
	text, err := m.Bytes()
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}
