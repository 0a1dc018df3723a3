package cohort

import (
	"context"
	"fmt"

	"github.com/ppgd/ppgd/internal/data/format/plink"
	"github.com/ppgd/ppgd/internal/data/source"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/human"
)

func (c *Cohort) checkSamples(fam *source.File, samples []plink.Sample) error {
	const advice = "the sets must list the same samples in the same order, which plink --keep and --indiv-sort bring about"
	first := c.files.sets[0].fam
	for i := range min(len(samples), len(c.samples)) {
		if samples[i].ID != c.samples[i].ID {
			return fault.Inputf("%s: the sample is %s, and in %s it is %s; %s", lineOf(fam).Place(int64(i+1)), samples[i].ID, first.Name, c.samples[i].ID, advice)
		}
	}
	if len(samples) != len(c.samples) {
		return fault.Inputf("%s has %s, and %s has %s; %s", fam.Name, human.Plural(len(samples), "sample"), first.Name, human.Count(len(c.samples)), advice)
	}
	return nil
}

// checkSize is nearly all that can show a .bed file to be cut short or to be another set's, as any two bits are a call.
func checkSize(s set, samples, variants int) error {
	width := plink.VariantBytes(samples)
	want := plink.HeaderBytes + int64(variants)*width
	if s.bed.Size == want {
		return nil
	}
	verdict := "the three files do not belong together"
	if s.bed.Size < want {
		verdict = fmt.Sprintf("it is cut short at variant %d, or %s", (s.bed.Size-plink.HeaderBytes)/width+1, verdict)
	}
	return fault.Inputf("%s has %d bytes, but the %s of %s and the %s of %s take %d; %s", s.bed.Name, s.bed.Size,
		human.Plural(variants, "variant"), s.bim.Name, human.Plural(samples, "sample"), s.fam.Name, want, verdict)
}

// checkPadding finds a .fam file that has lost too few lines to change the size, and so would give samples the calls
// of others. The bits after the last sample's then differ from variant to variant, which padding does not.
func checkPadding(ctx context.Context, s set, samples int) error {
	// So much holds some variants even of a million samples.
	const lookBytes = 1 << 20
	if samples%4 == 0 {
		return nil
	}
	head, err := readHead(ctx, s.bed, lookBytes)
	if err != nil {
		return err
	}
	calls, width, used := head[plink.HeaderBytes:], int(plink.VariantBytes(samples)), samples%4*2
	for end := 2 * width; end <= len(calls); end += width {
		if calls[end-1]>>used != calls[width-1]>>used {
			return fault.Inputf("%s has calls beyond the %s of %s, so that file has lost lines or is another set's; if it is right, rewrite the set with plink --make-bed",
				s.bed.Name, human.Plural(samples, "sample"), s.fam.Name)
		}
	}
	return nil
}
