package export

import (
	"bufio"
	"fmt"
	"io"

	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/model"
)

// PLINK writes a score file for plink --score: a line for each variant, with its id, its counted allele and its
// coefficient. The file has no place for the rest of the margin, which the notice therefore names.
func PLINK(w io.Writer, m *model.Model) (notice string, err error) {
	_, s, err := check(m)
	if err != nil {
		return "", err
	}
	if len(m.Margins) > 1 {
		return "", fault.Inputf("a PLINK score file holds one score, and the model has one for each of %d classes; use --format table", len(m.Margins))
	}
	margin, out := m.Margins[0], bufio.NewWriter(w)
	ids, written := map[string]bool{}, map[string]bool{}
	for i := range s.Columns {
		c := &s.Columns[i]
		if c.Variant == nil || margin.Coefficients[c.Name] == 0 {
			continue
		}
		if ids[c.Variant.ID] {
			return "", fault.Inputf("two variants of the model have the id %q, which plink --score refuses; give each an id of its own, and train again", c.Variant.ID)
		}
		ids[c.Variant.ID], written[c.Name] = true, true
		fmt.Fprintf(out, "%s\t%s\t%s\n", c.Variant.ID, c.Variant.Counted, number(margin.Coefficients[c.Name]))
	}
	if len(written) == 0 {
		return "", fault.Inputf("the model has no coefficient for a variant, so a PLINK score file would be empty; train on a .bed file, or with a smaller --lambda")
	}
	var covariates []string
	for _, name := range margin.Features() {
		if !written[name] {
			covariates = append(covariates, name)
		}
	}
	notice = fmt.Sprintf("the score is the variants' part of the margin: it leaves out the intercept, %s", number(margin.Intercept))
	if covariates != nil {
		notice += fmt.Sprintf(", and covariates such as %q", covariates[0])
	}
	return notice, out.Flush()
}
