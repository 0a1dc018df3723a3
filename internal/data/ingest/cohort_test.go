package ingest_test

import (
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ppgd/ppgd/internal/data/ingest"
	"github.com/ppgd/ppgd/internal/data/packed"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/shard"
)

// bed encodes variants given as one character a sample: the count of the first allele, or a dot.
func bed(variants ...string) string {
	out := []byte{0x6c, 0x1b, 1}
	for _, calls := range variants {
		codes := make([]byte, (len(calls)+3)/4)
		for i, call := range calls {
			codes[i/4] |= byte(strings.IndexRune("2.10", call)) << (i % 4 * 2)
		}
		out = append(out, codes...)
	}
	return string(out)
}

// dense returns the columns that a shard folder holds, by name.
func dense(t *testing.T, m *shard.Manifest, dir string) map[string][]float64 {
	t.Helper()
	columns := map[string][]float64{}
	for i, info := range m.Shards {
		blocks, err := shard.Read(t.Context(), dir, m, i, shard.NewBuffer(info.Bytes))
		must(t, err)
		for _, b := range blocks {
			set := func(j uint32, row int, value float64) {
				name := m.Schema.FeatureName(int(j))
				if columns[name] == nil {
					columns[name] = make([]float64, m.Rows)
				}
				columns[name][int(b.FirstRow)+row] = value
			}
			scatter(&b.DenseU8, &b.SparseU8, b.Rows(), set)
			scatter(&b.DenseF32, &b.SparseF32, b.Rows(), set)
			scatter(&b.DenseF64, &b.SparseF64, b.Rows(), set)
			for k, j := range b.Genotypes.Features {
				for row := range b.Rows() {
					code := packed.Code(b.Genotypes.Codes[k*packed.CodeBytes(b.Rows()):], row)
					set(j, row, []float64{0, 1, 2, b.Genotypes.Fills[k]}[code])
				}
			}
			columns["label"], columns["weight"] = append(columns["label"], b.Label...), append(columns["weight"], b.Weight...)
		}
	}
	return columns
}

func scatter[T shard.Value](d *shard.Dense[T], s *shard.Sparse[T], rows int, set func(uint32, int, float64)) {
	for i, v := range d.Values {
		set(d.Features[i/rows], i%rows, float64(v))
	}
	for i, v := range s.Values {
		k, _ := slices.BinarySearch(s.Ends, uint32(i+1))
		set(s.Features[k], int(s.Rows[i]), float64(v))
	}
}

func nearly(a, b float64) bool { return math.Abs(a-b) <= 1e-12*(1+math.Abs(b)) }

// elsewhere is an executor whose tasks are encoded, as those for a worker are.
type elsewhere struct{}

func (elsewhere) Do(ctx context.Context, task []byte) ([]byte, error) { return ingest.Do(ctx, task) }

func TestPLINKDataGivesTheFeaturesOfTheSameTable(t *testing.T) {
	const samples, variants = 1301, 7
	r := rand.New(rand.NewPCG(1, 2))
	calls, names := make([]string, variants), make([]string, variants)
	for v := range calls {
		names[v] = fmt.Sprintf("rs%d_A", v)
		for range samples {
			calls[v] += string("2100001."[r.IntN(8)])
		}
	}
	calls[3] = strings.Repeat("2", samples-1) + "."
	bim := func(from, to int) string {
		return lines("", to-from, func(v int) string { return fmt.Sprintf("1\trs%d\t0\t%d\tA\tG", from+v, v) })
	}
	var phenotypes []string
	whole := "y,w,age,site," + strings.Join(names, ",") + "\n"
	for i := range samples {
		// Long runs of kept samples, and short ones.
		if i > 400 && r.IntN(9) == 0 {
			continue
		}
		cells := fmt.Sprintf("%s,%d,%d,s%d", []string{"0.5", "1.5", "2.25", "-9"}[r.IntN(3+min(i/400, 1))], r.IntN(4), 20+r.IntN(50), r.IntN(3))
		phenotypes, whole = append(phenotypes, fmt.Sprintf("f,%04d,%s\n", i, cells)), whole+cells
		for _, column := range calls {
			whole += "," + strings.Trim(column[i:i+1], ".")
		}
		whole += "\n"
	}
	r.Shuffle(len(phenotypes), func(i, k int) { phenotypes[i], phenotypes[k] = phenotypes[k], phenotypes[i] })
	fam := lines("", samples, func(i int) string { return fmt.Sprintf("f %04d 0 0 0 -9", i) })
	dir := tree(t, "all.bed", bed(calls...), "all.bim", bim(0, variants), "all.fam", fam,
		"by/chr2.bed", bed(calls[:2]...), "by/chr2.bim", bim(0, 2), "by/chr2.fam", fam,
		"by/chr10.bed", bed(calls[2:]...), "by/chr10.bim", bim(2, variants), "by/chr10.fam", fam,
		"pheno", "FID,IID,y,w,age,site\nf,stranger,1,1,1,s1\n"+strings.Join(phenotypes, ""), "whole.csv", whole)

	for name, o := range map[string]options{
		"plain": {Drop: []string{"w"}}, "weights": {Weight: "w"}, "odd shards": {Drop: []string{"w", "rs1_A"}, ShardRows: 333},
		"derived": {Drop: []string{"w"}, Spline: []string{"age"}},
	} {
		t.Run(name, func(t *testing.T) {
			o.Label, o.NoMissingFeatures = "y", true
			asTable := o
			asTable.Missing, o.Phenotypes = []string{"-9"}, filepath.Join(dir, "pheno")
			want, wantDir := convert(t, asTable, filepath.Join(dir, "whole.csv"))
			got, gotDir := convert(t, o, filepath.Join(dir, "all.bed"))
			if got.Format != 2 || got.Features != want.Features || got.Nonzeros != want.Nonzeros || got.Rows != want.Rows {
				t.Errorf("format %d, %d features, %d nonzeros and %d rows; want 2, %d, %d and %d", got.Format, got.Features, got.Nonzeros, got.Rows, want.Features, want.Nonzeros, want.Rows)
			}
			if !maps.EqualFunc(dense(t, got, gotDir), dense(t, want, wantDir), func(a, b []float64) bool { return slices.EqualFunc(a, b, nearly) }) {
				t.Error("the shards hold other values than those of the table")
			}
			for j := range want.Features {
				k, _ := got.Schema.FeatureIndex(want.Schema.FeatureName(j))
				if a, b := &got.Stats, &want.Stats; !nearly(a.Mean[k], b.Mean[j]) || !nearly(a.Std[k], b.Std[j]) || (a.Std[k] == 0) != (b.Std[j] == 0) || a.Density[k] != b.Density[j] {
					t.Errorf("%s has the statistics %v %v %v, want %v %v %v", want.Schema.FeatureName(j), a.Mean[k], a.Std[k], a.Density[k], b.Mean[j], b.Std[j], b.Density[j])
				}
			}
			wantNotice(t, got.Notices, fmt.Sprintf("left out %d samples", samples-len(phenotypes)), "passed over 1 row", "missing calls")

			split, err := ingest.Run(t.Context(), []string{filepath.Join(dir, "by")}, t.TempDir(), ingest.Resumable(ingest.Temporary(o)), elsewhere{}, nil)
			if must(t, err); split.Digest() != got.Digest() {
				t.Error("a set for each chromosome, converted by workers, gives other shards")
			}
			likeDir := t.TempDir()
			like, err := ingest.RunLike(t.Context(), []string{filepath.Join(dir, "by/chr10"), filepath.Join(dir, "by/chr2")}, likeDir, ingest.Temporary(o), got, ingest.Local(2), nil)
			if must(t, err); !maps.EqualFunc(dense(t, like, likeDir), dense(t, got, gotDir), func(a, b []float64) bool { return len(b) == 0 || slices.Equal(a, b) }) {
				t.Error("as a validation set, with its chromosomes in another order, the data has other values")
			}
		})
	}
}

const (
	smallFam = "a 1 0 0 1 2\na 2 0 0 2 1\nb 1 0 0 1 0\nb 3 0 0 1 2\nc 4 0 0 1 -9\n"
	smallBim = "1 rs1 0 10 A G\n1 rs2 0 20 C T\n"
)

// smallSet returns a folder with the set s and the table p, of which some files are replaced or, by "-", left out.
func smallSet(t *testing.T, replaced ...string) string {
	dir := tree(t, append([]string{
		"s.bed", bed("012.1", "22100"), "s.bim", smallBim, "s.fam", smallFam, "p", "FID IID age y\nb 3 30 1.5\na 1 40 2.5\na 2 -9 0.5\n",
	}, replaced...)...)
	for pair := range slices.Chunk(replaced, 2) {
		if pair[1] == "-" {
			must(t, os.Remove(filepath.Join(dir, pair[0])))
		}
	}
	return dir
}

func smallModel() *schema.Schema {
	return &schema.Schema{Label: "y", Missing: []string{"-9"}, Columns: []schema.Column{
		{Name: "age", Kind: schema.Number, Fill: new(35.0)},
		{Name: "rs2_C", Kind: schema.Number, Fill: new(0.25), Variant: &schema.Variant{ID: "rs2", Counted: "C", Other: "T"}},
		{Name: "rs1_G", Kind: schema.Number, Fill: new(0.5), Variant: &schema.Variant{ID: "rs1", Counted: "G", Other: "A"}},
	}}
}

func TestTheFamFileGivesTheLabelWithoutPhenotypes(t *testing.T) {
	t.Chdir(smallSet(t))
	m, dir := convert(t, options{}, "s")
	if got := dense(t, m, dir); !slices.Equal(got["label"], []float64{2, 1, 2}) || !slices.Equal(got["rs1_A"], []float64{0, 1, 0.5}) || m.Features != 2 {
		t.Errorf("got %v", got)
	}
}

func TestAVariantWithNoCallIsAConstant(t *testing.T) {
	t.Chdir(smallSet(t, "s.bed", bed(".....", "22100")))
	if m, dir := convert(t, options{}, "s"); m.Stats.Std[0] != 0 || !slices.Equal(dense(t, m, dir)["rs1_A"], []float64{0, 0, 0}) {
		t.Errorf("the statistics are %v", m.Stats)
	}
}

func TestPhenotypesMayBeWrittenAsPLINKWritesThem(t *testing.T) {
	for _, table := range []string{
		"#FID\tIID\ty\na\t2\t0.5\nb\t3\t1.5\n", "#IID\ty\n3\t1.5\n2\t0.5\n", "a 2 0.5\nb 3 1.5\n", "  FID   IID    y \n    a     2  0.5 \n    b     3  1.5 \n",
	} {
		t.Chdir(smallSet(t, "p", table, "s.fam", strings.Replace(smallFam, "b 1", "b 9", 1)))
		m, dir := convert(t, options{Phenotypes: "p"}, "s.bed")
		if got := dense(t, m, dir); !slices.Equal(got["label"], []float64{0.5, 1.5}) || !slices.Equal(got["rs2_C"], []float64{2, 0}) || m.Features != 2 {
			t.Errorf("%q gives %v", table, got)
		}
	}
}

func TestNewPLINKDataIsMatchedByVariantAndAllele(t *testing.T) {
	t.Chdir(smallSet(t))
	o := options{Phenotypes: "p"}
	rows, notices, err := stream(t, smallModel(), o, ingest.Want{ID: "IID"}, "s.bed")
	must(t, err)
	wantRows(t, rows, "1 age:40 rs2_C:2 rs1_G:2", "2 age:35 rs2_C:2 rs1_G:1", "1 age:35 rs2_C:1", "3 age:30 rs1_G:0.5", "4 age:35 rs1_G:1")
	wantNotice(t, notices, `mended 1 variant with the alleles swapped, such as "rs1"`, `missing for 2 samples of s.fam with no match in p, such as "b 1"`)

	_, shards := convert(t, o, "s.bed")
	for input, o := range map[string]options{"s.bed": o, shards: {}} {
		rows, _, err = stream(t, smallModel(), o, ingest.Want{Label: true}, input)
		must(t, err)
		wantRows(t, rows, "2.5 age:40 rs2_C:2 rs1_G:2", "0.5 age:35 rs2_C:2 rs1_G:1", "1.5 age:30 rs1_G:0.5")
	}

	strict := smallModel()
	strict.Columns[0].Fill, strict.Missing = nil, nil
	_, _, err = stream(t, strict, o, ingest.Want{}, "s.bed")
	wantRefusal(t, err, `s.fam, line 3: sample "b 1" has no row in p`)
	_, _, err = stream(t, smallModel(), options{}, ingest.Want{}, "s.bed")
	wantRefusal(t, err, `"age"`, "--phenotypes")

	for bim, want := range map[string]string{
		"1 rs1 0 10 0 G\n1 rs2 0 20 C 0\n": "",
		"1 rs1 0 10 T C\n1 rs2 0 20 C T\n": `s.bim, line 1: variant "rs1" has the alleles "T/C", and had "G/A" in training`,
		"1 rs9 0 10 A G\n1 rs2 0 20 C T\n": `s.bim: the data lacks 1 of the 2 variants that the model needs: "rs1"`,
		"1 rs2 0 10 T C\n1 rs2 0 20 C T\n": `s.bim, line 2: variant "rs2" is also at s.bim, line 1`,
	} {
		t.Chdir(smallSet(t, "s.bim", bim))
		if rows, _, err = stream(t, smallModel(), o, ingest.Want{}, "s.bed"); want != "" {
			wantRefusal(t, err, want)
		} else if must(t, err); rows[0] != "age:40 rs2_C:2 rs1_G:2" {
			t.Errorf("with alleles that no sample has, the first row is %s", rows[0])
		}
	}
}

func TestFaultyPLINKDataIsRefusedByFileAndPlace(t *testing.T) {
	good := bed("012.1", "22100")
	for want, files := range map[string][]string{
		"s.bed has 6 bytes, but the 2 variants of s.bim and the 5 samples of s.fam take 7; it is cut short at variant 2": {"s.bed", good[:6]},
		"take 5; the three files do not belong together":                                                                 {"s.bim", "1 rs1 0 10 A G\n"},
		"s.bed: it does not start with the bytes":                                                                        {"s.bed", "x" + good[1:]},
		"s.bed: its third byte is 0":                                                                                     {"s.bed", good[:2] + "\x00" + good[3:]},
		"s.bed has calls beyond the 5 samples of s.fam":                                                                  {"s.bed", bed("012.10", "221001")},
		"s.bim: no such file":                                                                                            {"s.bim", "-"},
		"s.fam: no such file":                                                                                            {"s.fam", "-"},
		"s.fam: the file is empty":                                                                                       {"s.fam", ""},
		"s.bim, line 2: the line has 5 fields":                                                                           {"s.bim", "1 rs1 0 10 A G\n1 rs2 0 20 C\n"},
		`s.bim, line 2: variant "." with allele "A" is also at`:                                                          {"s.bim", "1 . 0 10 A G\n1 . 0 20 A T\n"},
		`s.fam, line 3: sample "a 1" is also on line 1`:                                                                  {"s.fam", strings.Replace(smallFam, "b 1", "a 1", 1)},
		`t.fam, line 4: the sample is "b 7", and in s.fam it is "b 3"`:                                                   {"t.bed", good, "t.bim", smallBim, "t.fam", strings.Replace(smallFam, "b 3", "b 7", 1)},
		`t.bim, line 1: variant "rs1" with allele "A" is also at s.bim`:                                                  {"t.bed", good, "t.bim", smallBim, "t.fam", smallFam},
		"notes.csv cannot be read together with":                                                                         {"notes.csv", "a,b\n1,2\n"},
		`p, line 3: sample "a 1" is also at p, line 2`:                                                                   {"p", "FID IID y\na 1 0.5\na 1 1.5\n"},
		"no row of p has the FID and IID of a sample of s.fam":                                                           {"p", "FID IID y\nx 1 0.5\nx 2 1.5\n"},
		"p needs the columns FID and IID":                                                                                {"p", "name y\na 0.5\nb 1.5\n"},
		`s.fam, line 3: individual "1" is also on line 1`:                                                                {"p", "IID y\n1 0.5\n2 1.5\n"},
		`p, line 2, column "age": `:                                                                                      {"p", "FID IID age y\nb 3 inf 1.5\na 1 40 2.5\n"},
		`s.bim, line 1: variant "rs1" has missing calls, which --no-impu`:                                                {"p", "FID IID y\nb 3 1.5\na 1 2.5\n"},
	} {
		t.Chdir(smallSet(t, files...))
		_, _, err := tryConvert(t, options{Phenotypes: "p", NoImpute: true}, "*")
		wantRefusal(t, err, want)
	}
}

func TestATableOfIntervalsIsNoPLINKFile(t *testing.T) {
	path := filepath.Join(tree(t, "peaks.bed", "chr1\t10\t20\t0.5\nchr1\t30\t45\t1.5\n"), "peaks.bed")
	if m, _ := convert(t, options{NoHeader: true}, path); m.Rows != 2 {
		t.Errorf("%d rows", m.Rows)
	}
	_, _, err := tryConvert(t, options{Phenotypes: path}, path)
	wantRefusal(t, err, "--phenotypes goes with a PLINK .bed file")
}
