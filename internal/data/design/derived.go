package design

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/data/derive"
	"github.com/ppgd/ppgd/internal/data/pack"
	"github.com/ppgd/ppgd/internal/data/profile"
	"github.com/ppgd/ppgd/internal/data/table"
	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/schema"
)

const (
	// stepBins gives each hour of a day and each day of a month its own bin.
	stepBins = 32
	// splineBins gives a spline four inner knots, enough for the two or three turns that a real effect has.
	splineBins = 5
	// maxProducts bounds an interaction as --categorical bounds a column: a few MB of schema.
	maxProducts = 100_000
)

// Derivations are the derived features that the user asked for. An item of Interact is like "A:B".
type Derivations struct{ Bins, Spline, Interact []string }

// A family is the features of one column, as factors of an interaction.
type family struct {
	members []schema.Derived
	// perRow is about how many of them are not 0 in a row, and width the bytes of such a value.
	perRow, width int64
}

func (f *family) add(o family) {
	f.members, f.perRow, f.width = append(f.members, o.members...), f.perRow+o.perRow, max(f.width, o.width)
}

// addDerived gives the decision's schema the derived features, and counts their values.
func addDerived(data DataSet, work Part, d *profile.Decision, s *Setup) error {
	asked := s.derivations
	if len(asked.Bins)+len(asked.Spline)+len(asked.Interact) == 0 {
		return nil
	}
	families := familiesOf(d.Schema)
	keep := func(f family) {
		d.Schema = d.Schema.WithDerived(append(d.Schema.Derived, f.members...))
		d.Counts.Add(pack.Counts{Nonzeros: f.perRow * d.Counts.Rows, ValueBytes: f.width * f.perRow * d.Counts.Rows})
	}
	if err := cmp.Or(needNumbers(d.Schema, "bins", asked.Bins), needNumbers(d.Schema, "spline", asked.Spline)); err != nil {
		return err
	}
	work.Sampled = sorted(slices.Concat(asked.Bins, asked.Spline))
	samples, err := sample(data, work)
	if err != nil {
		return err
	}
	for k, name := range work.Sampled {
		for _, way := range []struct {
			flag  string
			names []string
			build func(string, []float64) family
		}{{"bins", asked.Bins, steps}, {"spline", asked.Spline, splineTerms}} {
			if !slices.Contains(way.names, name) {
				continue
			}
			f := way.build(name, samples[k])
			if len(f.members) == 0 {
				s.notices = append(s.notices, fmt.Sprintf("--%s adds nothing to column %s, which has too few different values", way.flag, table.Quote(name)))
			}
			keep(f)
			families[name].add(f)
		}
	}
	done := map[[2]string]bool{}
	for _, item := range sorted(asked.Interact) {
		a, b, err := pairOf(item, families)
		if err != nil {
			return err
		}
		if done[[2]string{a, b}] = true; !done[[2]string{b, a}] {
			keep(products(families[a], families[b]))
		}
	}
	if err := d.Schema.Validate(); err != nil {
		return fault.Inputf("%w", err)
	}
	return nil
}

func sorted(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }

// familiesOf returns, by name, the own features of the columns of numbers and of categories.
func familiesOf(s *schema.Schema) map[string]*family {
	families, first := map[string]*family{}, 0
	for i := range s.Columns {
		c := &s.Columns[i]
		switch c.Kind {
		case schema.Number:
			families[c.Name] = &family{[]schema.Derived{{Name: c.Name, Factors: []schema.Factor{{Feature: c.Name}}}}, 1, 8}
		case schema.Category:
			f := &family{perRow: 1, width: 1}
			for k := range c.Levels {
				f.members = append(f.members, derive.Level(c.Name, s.FeatureName(first+k), false))
			}
			families[c.Name] = f
		}
		first += c.Features()
	}
	return families
}

func needNumbers(s *schema.Schema, flag string, names []string) error {
	var numbers []string
	for i := range s.Columns {
		if c := &s.Columns[i]; c.Kind == schema.Number {
			numbers = append(numbers, c.Name)
		}
	}
	for _, name := range names {
		switch {
		case len(numbers) == 0:
			return fault.Inputf("--%s needs a column of numbers, and the data has none; for LIBSVM data or a vector, --expand auto finds steps", flag)
		case !slices.Contains(numbers, name):
			return fault.Inputf("--%s needs a column of numbers that is a feature, and %s is none; those are %s", flag, table.Quote(name), table.QuoteList(numbers))
		}
	}
	return nil
}

// sample returns, for each of the work's Sampled columns, a sorted sample of the cells that it has.
func sample(data DataSet, work Part) ([][]float64, error) {
	if len(work.Sampled) == 0 {
		return nil, nil
	}
	samples := make([][]float64, len(work.Sampled))
	err := data.Survey(work, func(part *Survey) {
		for k := range samples {
			samples[k] = append(samples[k], part.Samples[k]...)
		}
	})
	for _, values := range samples {
		slices.Sort(values)
	}
	return samples, err
}

// steps returns features like "age>40". Unlike a feature for each bin, they let a penalty merge neighbouring bins.
func steps(column string, sample []float64) family {
	f := family{width: 1}
	if len(slices.Compact(slices.Clone(sample))) <= 2 {
		return f
	}
	above := 0
	for _, cut := range derive.Cuts(sample, stepBins) {
		f.members = append(f.members, derive.Tested(column, derive.Test{Above: cut, AtMost: math.Inf(1)}))
		below, _ := slices.BinarySearch(sample, math.Nextafter(cut, math.Inf(1)))
		above += len(sample) - below
	}
	f.perRow = int64(above/len(sample)) + 1
	return f
}

// splineTerms returns the cubic B-splines over the sample's range, named like "age~2", without the first and the
// last. The intercept and the column itself stand in for those two, so a fit that drops all the terms is
// linear, and any fit is linear beyond the range.
func splineTerms(column string, sample []float64) family {
	// A cubic has four coefficients, and each inner knot adds one.
	distinct := len(slices.Compact(slices.Clone(sample)))
	if distinct < 4 {
		return family{}
	}
	low, high := sample[0], sample[len(sample)-1]
	inner := slices.DeleteFunc(derive.Cuts(sample, min(splineBins, distinct-3)), func(cut float64) bool { return cut == low })
	knots := slices.Concat([]float64{low, low, low}, inner, []float64{high, high, high})
	f := family{perRow: 4, width: 8}
	for k := 0; k+5 <= len(knots); k++ {
		f.members = append(f.members, schema.Derived{
			Name: fmt.Sprint(column, "~", k+1), Factors: []schema.Factor{{Feature: column, Knots: knots[k : k+5]}},
		})
	}
	return f
}

// pairOf reads "A:B", where a name may have colons of its own.
func pairOf(item string, families map[string]*family) (a, b string, err error) {
	err = fault.Inputf("--interact takes two columns as A:B, not %s", table.Quote(item))
	for i := range len(item) {
		if item[i] != ':' {
			continue
		}
		switch a, b = item[:i], item[i+1:]; {
		case families[a] == nil || families[b] == nil:
			if families[a] != nil {
				a = b
			}
			err = fault.Inputf("--interact needs columns of numbers or categories that are features, and %s is none", table.Quote(a))
		case a == b:
			return a, b, fault.Inputf("--interact names column %s twice; for a curve, pass --spline or --bins", table.Quote(a))
		case len(families[a].members)*len(families[b].members) > maxProducts:
			return a, b, fault.Inputf("--interact %s would give %d by %d features, and the limit is %d in all; --expand auto finds the pairs that matter",
				table.ShellWord(item), len(families[a].members), len(families[b].members), maxProducts)
		default:
			return a, b, nil
		}
	}
	return a, b, err
}

func products(a, b *family) family {
	f := family{perRow: a.perRow * b.perRow, width: max(a.width, b.width)}
	for _, x := range a.members {
		for _, y := range b.members {
			f.members = append(f.members, derive.Product(x, y))
		}
	}
	return f
}
