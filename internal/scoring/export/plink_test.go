package export_test

import (
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/scoring/export"
	"github.com/ppgd/ppgd/model"
	"github.com/ppgd/ppgd/schema"
)

func TestAScoreFileHoldsTheVariantsAlone(t *testing.T) {
	columns := []schema.Column{{Name: "age", Kind: schema.Number}}
	for _, v := range []schema.Variant{{ID: "1:5_b", Counted: "AT", Other: "A"}, {ID: "rs2", Counted: "C", Other: "G"}, {ID: "rs2", Counted: "T", Other: "G"}} {
		columns = append(columns, schema.Column{Name: v.Name(), Kind: schema.Number, Variant: &v})
	}
	write := func(coefficients map[string]float64) (file, notice string, err error) {
		var out strings.Builder
		notice, err = export.PLINK(&out, &model.Model{
			Loss: "squared", Schema: &schema.Schema{Columns: columns}, Margins: []model.Margin{{Intercept: 3, Coefficients: coefficients}},
		})
		return out.String(), notice, err
	}
	file, notice, err := write(map[string]float64{"age": 1, "1:5_b_AT": -0.25, "rs2_T": 2})
	if err != nil || file != "1:5_b\tAT\t-0.25\nrs2\tT\t2\n" || !strings.Contains(notice, `intercept, 3, and covariates such as "age"`) {
		t.Errorf("got %q, %q, %v", file, notice, err)
	}
	for want, coefficients := range map[string]map[string]float64{"would be empty": {"age": 1}, `have the id "rs2"`: {"rs2_C": 1, "rs2_T": 2}} {
		if _, _, err := write(coefficients); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an input error with %q", err, want)
		}
	}
}
