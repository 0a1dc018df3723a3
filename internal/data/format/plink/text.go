// Package plink reads the three files of a PLINK 1 binary set: the samples (.fam), the variants (.bim), and the
// calls (.bed), which are stored variant by variant at two bits each.
package plink

import (
	"strings"
	"unicode/utf8"

	"github.com/ppgd/ppgd/internal/data/cell"
	"github.com/ppgd/ppgd/internal/data/format/plaintext"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/schema"
)

// An ID names a sample: by its family, and within that.
type ID struct{ Family, Individual string }

func (id ID) String() string {
	return table.Quote(strings.TrimSpace(id.Family + " " + id.Individual))
}

// A Sample is a line of a .fam file.
type Sample struct {
	ID
	Phenotype string
}

// Missing is PLINK's spelling of a phenotype or a covariate that is not known.
const Missing = "-9"

// ParseFam returns the samples, one for each line. Where all phenotypes are those of a case-control study,
// 1 for a control and 2 for a case, it spells 0 as Missing, which PLINK takes it for.
func ParseFam(text string) ([]Sample, *table.Problem) {
	var samples []Sample
	lines, caseControl := map[ID]int64{}, true
	problem := eachLine(text, "family, individual, father, mother, sex and phenotype", func(line int64, f []string) *table.Problem {
		s := Sample{ID{f[0], f[1]}, f[5]}
		if earlier, ok := lines[s.ID]; ok {
			return table.Problemf(line, "", "sample %s is also on line %d; give each sample an id of its own", s.ID, earlier)
		}
		if value, isNumber := cell.Number(s.Phenotype); isNumber {
			caseControl = caseControl && (value == -9 || value == 0 || value == 1 || value == 2)
		}
		lines[s.ID], samples = line, append(samples, s)
		return nil
	})
	for i := range samples {
		if caseControl && samples[i].Phenotype == "0" {
			samples[i].Phenotype = Missing
		}
	}
	return samples, problem
}

// ParseBim returns the variants, one for each line. The counted allele is the first, A1.
func ParseBim(text string) ([]schema.Variant, *table.Problem) {
	variants := make([]schema.Variant, 0, strings.Count(text, "\n")+1)
	problem := eachLine(text, "chromosome, id, centimorgans, position and two alleles", func(line int64, f []string) *table.Problem {
		if _, isNumber := cell.Number(f[3]); !isNumber {
			return table.Problemf(line, "", "the position, the fourth field, is %s and not a number; a .bim file has no header", table.Quote(f[3]))
		}
		variants = append(variants, schema.Variant{ID: f[1], Counted: f[4], Other: f[5]})
		return nil
	})
	return variants, problem
}

// eachLine calls use with the fields of each line. Only the end of the text may be blank, so that a line's number
// is also its place in the .bed file.
func eachLine(text, expected string, use func(line int64, fields []string) *table.Problem) *table.Problem {
	const columns = 6
	var line int64
	for record := range strings.Lines(strings.TrimRight(strings.TrimPrefix(text, plaintext.ByteOrderMark), " \t\r\n")) {
		line++
		fields := strings.Fields(record)
		if !utf8.ValidString(record) {
			return table.Problemf(line, "", "the line is not text in UTF-8")
		}
		if len(fields) != columns {
			return table.Problemf(line, "", "the line has %d fields, and needs %d: %s", len(fields), columns, expected)
		}
		if problem := use(line, fields); problem != nil {
			return problem
		}
	}
	if line == 0 {
		return table.Problemf(0, "", "the file is empty")
	}
	return nil
}
