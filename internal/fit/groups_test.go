package fit

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/solver"
)

// Features 1, 2 and 4 have the effects, and 4, 11 and 12 are alone.
var someGroups = [][]string{{"1", "5", "9"}, {"2", "3"}, {"6", "7", "8", "10"}}

// groupLasso computes a model's objective from the definition.
func (d table) groupLasso(m *model.Model, groups [][]string) float64 {
	total := d.meanLoss(m)
	for _, names := range groups {
		squares := 0.0
		for _, name := range names {
			j, _ := strconv.Atoi(name)
			for _, margin := range m.Margins {
				squares += math.Pow(margin.Coefficients[name]*d.std(j-1), 2)
			}
		}
		total += m.Fit.Lambda * math.Sqrt(float64(len(names)*len(m.Margins))*squares)
	}
	return total
}

func assertWhole(t *testing.T, m *model.Model, groups [][]string) {
	t.Helper()
	used := 0
	for _, names := range groups {
		nonzeros := 0
		for _, name := range names {
			for _, margin := range m.Margins {
				if margin.Coefficients[name] != 0 {
					nonzeros++
				}
			}
		}
		if used += min(1, nonzeros); nonzeros != 0 && nonzeros != len(names)*len(m.Margins) {
			t.Errorf("%s: the group %v has %d coefficients", m.Fit.Settings.Penalty, names, nonzeros)
		}
	}
	if m.Fit.Groups != used || m.Fit.Status != "converged" {
		t.Errorf("%s: %s with %d groups, and says %d", m.Fit.Settings.Penalty, m.Fit.Status, used, m.Fit.Groups)
	}
}

func TestGroupLassoHasItsObjectiveAndLambdaMax(t *testing.T) {
	all := append(slices.Clone(someGroups), []string{"4"}, []string{"11"}, []string{"12"})
	for _, loss := range []string{"squared", "logistic", "poisson", "multinomial"} {
		data := generate(2, 300, loss).vary(loss)
		spec := Spec{Loss: loss, Penalty: "l1", Groups: someGroups, Path: 3, PathRatio: 0.2, CV: new(0)}
		m := data.fit(t, spec)
		assertWhole(t, m, all)
		if want := data.groupLasso(m, all); math.Abs(m.Fit.Objective-want) > 1e-10 || m.Fit.Groups == 0 || m.Fit.Groups == len(all) {
			t.Errorf("%s: %d groups at %.12g, which is truly %.12g", loss, m.Fit.Groups, m.Fit.Objective, want)
		}
		spec.Path, spec.PathRatio, spec.Lambda = 0, 0, new(0.999*m.Fit.LambdaMax)
		if below := data.fit(t, spec); m.Selection.Path[0].Nonzeros != 0 || below.Fit.Groups != 1 {
			t.Errorf("%s: %d coefficients at λ_max, and %d groups just below", loss, m.Selection.Path[0].Nonzeros, below.Fit.Groups)
		}
	}
}

func TestEveryWayToChooseFindsTheTrueGroups(t *testing.T) {
	data := generate(3, 1200, "logistic")
	for _, spec := range []Spec{
		{}, {Penalty: "l0"}, {Penalty: "mcp", Rule: "1se"}, {Penalty: "scad", Lambda: new(0.03)}, {Penalty: "capped-l1", Path: 8, Rule: "1se"},
		{MaxFeatures: 3}, {Penalty: "none", MaxFeatures: 3}, {Penalty: "l0", Lambda: new(0.005), NoStandardize: true},
		{Penalty: "none", MaxFeatures: 3, Factors: map[string]float64{"2": 0, "3": 0, "9": 0}},
		{Lambda: new(0.01), Custom: solver.L0},
	} {
		spec.Groups = someGroups
		m := data.fit(t, spec)
		if got, want := support(m), []string{"1", "2", "3", "4", "5", "9"}; !slices.Equal(got, want) || m.Fit.Groups != 3 || m.Fit.Status != "converged" {
			t.Errorf("%+v: %s with %d groups, of %v", m.Fit.Settings, m.Fit.Status, m.Fit.Groups, got)
		}
		if m.Selection != nil && m.Selection.Path[0].Nonzeros != 0 {
			t.Errorf("%+v: the path starts with %d coefficients", m.Fit.Settings, m.Selection.Path[0].Nonzeros)
		}
	}
}

func TestAFeaturesClassesEnterTogether(t *testing.T) {
	var alone [][]string
	for j := range columns {
		alone = append(alone, []string{strconv.Itoa(j + 1)})
	}
	for _, spec := range []Spec{{}, {Penalty: "l0", Lambda: new(0.005)}} {
		spec.Group = "classes"
		m := generate(1, 600, "multinomial").fit(t, spec)
		if assertWhole(t, m, alone); !slices.Equal(support(m), []string{"1", "2", "4"}) {
			t.Errorf("%+v: found %v", m.Fit.Settings, support(m))
		}
	}
	if m := generate(1, 100, "squared").fit(t, Spec{Group: "classes", Lambda: new(0.1)}); !strings.Contains(strings.Join(m.Fit.Warnings, ""), "--group has no effect") {
		t.Errorf("a regression has the warnings %q", m.Fit.Warnings)
	}
}

// No prediction changes when a feature's coefficients all move by the same amount, and a flat penalty does not mind.
func TestClassesDoNotDriftTogether(t *testing.T) {
	for seed := range uint64(4) {
		m := generate(seed, 600, "multinomial").fit(t, Spec{Group: "classes", Penalty: "l0", Lambda: new(0.0005)})
		for _, feature := range support(m) {
			sum, size := 0.0, 0.0
			for _, margin := range m.Margins {
				sum, size = sum+margin.Coefficients[feature], size+math.Abs(margin.Coefficients[feature])
			}
			if math.Abs(sum) > 1e-3*size || m.Fit.Status != "converged" {
				t.Errorf("seed %d: %s, and the coefficients of %s have the sum %g and the size %g", seed, m.Fit.Status, feature, sum, size)
			}
		}
	}
}

func TestGroupsResumeToTheSameBytes(t *testing.T) {
	generate(1, 600, "multinomial").assertResumes(t, Spec{Groups: someGroups, Penalty: "capped-l1", Path: 4, CV: new(2), MaxFeatures: 3})
	generate(1, 1200, "logistic").assertResumes(t, Spec{Groups: someGroups})
}

func TestWhichFeaturesShareAGroup(t *testing.T) {
	product := func(name string, features ...string) (d schema.Derived) {
		for _, feature := range features {
			d.Name, d.Factors = name, append(d.Factors, schema.Factor{Feature: feature})
		}
		return d
	}
	s := &schema.Schema{
		Columns: []schema.Column{
			{Name: "a", Kind: schema.Number}, {Name: "a=b", Kind: schema.Number}, {Name: "c", Kind: schema.Category, Levels: []string{"x", "y"}},
			{Name: "a", Kind: schema.Missing}, {Name: "v", Kind: schema.Vector, Size: 2}, {Name: "h", Kind: schema.Hashed, Size: 2},
		},
		Derived: []schema.Derived{product("a>1", "a"), product("ax", "a", "c=x"), product("ya", "c=y", "a")},
	}
	for want, spec := range map[[12]int]Spec{
		{0, 1, 2, 2, 0, 5, 6, 7, 7, 0, 10, 10}: {Group: "columns"},
		{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}: {Group: "classes"},
		{0, 1, 2, 0, 0, 5, 5, 7, 8, 0, 5, 5}:   {Groups: [][]string{{"c=y", "a", "a>1"}, {"c:a", "v"}}},
	} {
		if got, err := firstOfGroup(&spec, s); err != nil || !slices.Equal(got, want[:]) {
			t.Errorf("%+v: got %v, %v", spec, got, err)
		}
	}
}

func TestBadGroupsAreRefused(t *testing.T) {
	m, runner := generate(1, 50, "squared").runner(t, 1)
	try := func(spec Spec, file string) error {
		spec, err := ReadGroups(spec, "g.txt", []byte(file))
		if err != nil {
			return err
		}
		run, err := New(spec, m, runner)
		if err != nil {
			return err
		}
		return run.Finish(t.Context(), nil)
	}
	const good = "\uFEFF# two groups\r\n1, 2 ,,\r\n  \r\n\"3\",4"
	if err := try(Spec{Lambda: new(0.1)}, good); err != nil {
		t.Error(err)
	}
	for want, err := range map[string]error{
		`g.txt, line 4: "x" is not a column`:                               try(Spec{}, "1,2\n\n# c\n3,x"),
		`g.txt, line 1: "1 2" is not`:                                      try(Spec{}, "1 2"),
		`g.txt, line 3: feature "2" is already in a group (g.txt, line 1)`: try(Spec{}, "1,2\n3\n2,4"),
		"g.txt, line 2: extraneous or missing":                             try(Spec{}, "1\n\"2,3\n4"),
		"g.txt lists no groups":                                            try(Spec{}, "# none\n"),
		"--solver apg cannot fit groups":                                   try(Spec{Solver: "apg"}, good),
		"--penalty indicator depends":                                      try(Spec{Penalty: "indicator", Lambda: new(1.0)}, good),
		"a penalty on groups must be even":                                 try(Spec{Custom: func(l float64) solver.Penalty { return solver.Indicator(l, 0) }, Lambda: new(1.0)}, good),
		`--penalty-factor gives "1" 1 and "2" 3`:                           try(Spec{Factors: map[string]float64{"2": 3}}, good),
		"keep 2 groups in":                                                 try(Spec{MaxFeatures: 1, Factors: map[string]float64{"1": 0, "2": 0, "3": 0}}, good),
	} {
		if !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
