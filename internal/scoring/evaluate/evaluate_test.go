package evaluate

import (
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
)

// evaluate uses a model whose margin is the column x, or 0, x and 2x for three classes.
func evaluate(t *testing.T, loss string, classes []string, table string) (*Result, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "data.csv")
	if err := os.WriteFile(path, []byte(strings.ReplaceAll(table, " ", "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	margin := func(slope float64) model.Margin { return model.Margin{Coefficients: map[string]float64{"x": slope}} }
	m := &model.Model{Loss: loss, Classes: classes, Margins: []model.Margin{margin(1)}, Schema: schema.Numbers([]string{"x"})}
	m.Schema.Label = "y"
	if strings.HasPrefix(table, "x,y,w") {
		m.Schema.Weight = "w"
	}
	if loss == "multinomial" {
		m.Margins = []model.Margin{margin(0), margin(1), margin(2)}
	}
	return Run(t.Context(), m, []string{path}, ingest.Options{})
}

func metrics(r *Result) map[string]float64 {
	values := map[string]float64{}
	for name, value := range map[string]*float64{
		"log loss": r.LogLoss, "accuracy": r.Accuracy, "auc": r.AUC, "rmse": r.RMSE, "mae": r.MAE, "r2": r.R2, "deviance": r.Deviance,
	} {
		if value != nil {
			values[name] = *value
		}
	}
	return values
}

func TestMetrics(t *testing.T) {
	softplus := func(x float64) float64 { return math.Log1p(math.Exp(x)) }
	noYes, abc := []string{"no", "yes"}, []string{"a", "b", "c"}
	logSum := math.Log(1 + math.E + math.E*math.E)
	for _, c := range []struct {
		loss      string
		classes   []string
		table     string
		want      map[string]float64
		confusion [][]float64
	}{
		{"logistic", noYes, "x,y 2,yes 1,no 1,yes -1,no",
			map[string]float64{"log loss": (softplus(-2) + softplus(1) + 2*softplus(-1)) / 4, "accuracy": 0.75, "auc": 3.5 / 4}, [][]float64{{1, 1}, {0, 2}}},
		{"logistic", noYes, "x,y,w 2,yes,3 3,no,1 1,no,2 9,no,0",
			map[string]float64{"log loss": (3*softplus(-2) + softplus(3) + 2*softplus(1)) / 6, "accuracy": 0.5, "auc": 2.0 / 3}, [][]float64{{0, 3}, {0, 3}}},
		{"logistic", noYes, "x,y 900,no 1000,yes", map[string]float64{"log loss": 450, "accuracy": 0.5, "auc": 1}, [][]float64{{0, 1}, {0, 1}}},
		{"squared-hinge", []string{"-1", "+1"}, "x,y 1,1.0 -1,1", map[string]float64{"accuracy": 0.5}, [][]float64{{0, 0}, {1, 1}}},
		{"multinomial", abc, "x,y -1,a 1,c 1,b",
			map[string]float64{"log loss": logSum - 5.0/3, "accuracy": 2.0 / 3, "auc": (1 + 0.5 + 0.75) / 3}, [][]float64{{1, 0, 0}, {0, 0, 1}, {0, 0, 1}}},
		{"squared", nil, "x,y 1000000001,1000000001 1000000004,1000000003 1000000003,1000000005",
			map[string]float64{"rmse": math.Sqrt(5.0 / 3), "mae": 1, "r2": 1 - 5.0/8, "deviance": 5.0 / 3}, nil},
		{"huber", nil, "x,y 0,3 2.5,3", map[string]float64{"rmse": math.Sqrt(9.25 / 2), "mae": 1.75, "deviance": 2.5 + 0.125}, nil},
		{"poisson", nil, "x,y 0,0 0,2", map[string]float64{"rmse": 1, "mae": 1, "r2": 0, "deviance": 2 * math.Log(2)}, nil},
		{"gamma", nil, "x,y 0,1 0,3", map[string]float64{"rmse": math.Sqrt2, "mae": 1, "r2": -1, "deviance": 2 - math.Log(3)}, nil},
		{"tweedie", nil, "x,y 0,0 0,4", map[string]float64{"rmse": math.Sqrt(5), "mae": 2, "r2": -0.25, "deviance": 4}, nil},
		{"binomial", nil, "x,y 0,0.5 0,1", map[string]float64{"rmse": math.Sqrt(0.125), "mae": 0.25, "r2": -1, "deviance": math.Ln2}, nil},
		{"poisson", nil, "x,y 1000,1", map[string]float64{}, nil},
	} {
		r, err := evaluate(t, c.loss, c.classes, c.table)
		if err != nil {
			t.Fatalf("%s: %v", c.table, err)
		}
		got := metrics(r)
		if !maps.EqualFunc(got, c.want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) || !reflect.DeepEqual(r.Confusion, c.confusion) {
			t.Errorf("%s on %s:\n got %v %v\nwant %v %v", c.loss, c.table, got, r.Confusion, c.want, c.confusion)
		}
	}
}

func TestLabelsThatDoNotFitAreRefused(t *testing.T) {
	for _, c := range []struct {
		loss        string
		classes     []string
		table, want string
	}{
		{"logistic", []string{"no", "yes"}, "x,y 1,no. 2,yes 3,yes.", "--map-label"},
		{"squared", nil, "x,y 1,1 2,many", `"many"`},
		{"poisson", nil, "x,y 1,1 2,-1", "at least 0"},
		{"squared", nil, "x,y,w 1,1,0", "nothing to evaluate"},
	} {
		if _, err := evaluate(t, c.loss, c.classes, c.table); !fault.IsInput(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want an input error with %q", c.table, err, c.want)
		}
	}
}
