package fit

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/ppgd/ppgd/internal/fault"
	"github.com/ppgd/ppgd/internal/fit/objective"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/solver"
)

// Groupings lists the names that --group accepts. It also takes a file, for ReadGroups.
var Groupings = []string{byColumns, byClasses}

// listed is what a model says in their place.
const byColumns, byClasses, listed = "columns", "classes", "listed"

func (s *Spec) grouped() bool { return s.Group != "" || len(s.Groups) > 0 }

func (s *Spec) checkGroups() error {
	switch f := s.family(); {
	case !s.grouped():
	case s.Group != "" && len(s.Groups) > 0:
		return fault.Inputf("--group is %s, and groups are listed too: give one", s.Group)
	case s.method() != solver.PPGD:
		return fault.Inputf("--solver %s cannot fit groups: drop --group, or use the default --solver ppgd", s.Solver)
	case f.threshold:
		return fault.Inputf("--penalty %s depends on a coefficient's sign, so it cannot fit groups: drop --group, or use --penalty l0", f.name)
	}
	return nil
}

// A grouping says which coefficients enter and leave together. A group holds its features in every class.
// The nil grouping leaves each coefficient to itself.
type grouping struct {
	// of numbers each feature's group. members holds the coordinates that share a group's penalty: those of
	// its features that are penalised and not constant.
	of      []int32
	members [][]int
	// shares tells which features those are.
	shares []bool
	gauges gauges
}

// newGrouping returns nil if no two coefficients share a group. The hidden features are in none.
func newGrouping(spec *Spec, data *objective.Data, l *limits, hidden ...int) (*grouping, error) {
	if !spec.grouped() {
		return nil, nil
	}
	m, factors := data.Manifest, &l.factors
	first, err := firstOfGroup(spec, m.Schema)
	if err != nil {
		return nil, err
	}
	g := &grouping{of: make([]int32, m.Features), shares: make([]bool, m.Features)}
	for j, leader := range first {
		if g.of[j] = g.of[leader]; leader == j {
			g.of[j], g.members = int32(len(g.members)), append(g.members, nil)
		}
		if g.shares[j] = m.Stats.Std[j] > 0 && factors.at(j) != 0 && !slices.Contains(hidden, j); !g.shares[j] {
			continue
		}
		members := &g.members[g.of[j]]
		if *members = append(*members, j); factors.at(j) != factors.at((*members)[0]) {
			return nil, fault.Inputf("--penalty-factor gives %q %g and %q %g, but --group has them share a penalty: give both one factor, or 0 to keep one in",
				m.Schema.FeatureName((*members)[0]), factors.at((*members)[0]), m.Schema.FeatureName(j), factors.at(j))
		}
	}
	for i, features := range g.members {
		for margin := 1; margin < data.Margins; margin++ {
			for _, j := range features {
				g.members[i] = append(g.members[i], data.Coordinate(margin, j))
			}
		}
	}
	if len(g.members) == m.Features && data.Margins == 1 {
		return nil, nil
	}
	g.gauges = findGauges(g, data, l)
	return g, nil
}

// firstOfGroup returns, for each feature, the first feature of its group.
func firstOfGroup(spec *Spec, s *schema.Schema) ([]int, error) {
	first := upTo(s.Features())
	sets, err := spec.listedFeatures(s)
	if spec.Group == byColumns {
		sets = slices.Collect(maps.Values(featuresBy(s, columnName)))
	}
	for _, features := range sets {
		for _, j := range features {
			first[j] = features[0]
		}
	}
	return first, err
}

// featuresBy sorts the features by a name, each list ascending.
func featuresBy(s *schema.Schema, name func(s *schema.Schema, feature int) string) map[string][]int {
	features := map[string][]int{}
	for j := range s.Features() {
		key := name(s, j)
		features[key] = append(features[key], j)
	}
	return features
}

// columnName names what a user would call a feature's column. An element of a vector, or a word of a text, is
// a column of its own, and so is an interaction, named like "a:b".
func columnName(s *schema.Schema, feature int) string {
	var names []string
	for _, j := range s.Inputs(feature) {
		switch c := s.ColumnOf(j); c.Kind {
		case schema.Number, schema.Missing, schema.Category, schema.Hashed:
			names = append(names, c.Name)
		default:
			names = append(names, s.FeatureName(j))
		}
	}
	slices.Sort(names)
	return strings.Join(slices.Compact(names), ":")
}

// number returns what a feature counts as under --max-features.
func (g *grouping) number(feature int) int {
	if g == nil {
		return feature
	}
	return int(g.of[feature])
}

// joint returns the coordinates that share coordinate j's penalty, or nil. It is solver.Problem.Joint.
func (g *grouping) joint(j int) []int {
	if g == nil {
		return nil
	}
	if feature := j % (len(g.of) + 1); feature < len(g.of) && g.shares[feature] {
		return g.members[g.of[feature]]
	}
	return nil
}

// charged returns x as the penalty sees it, with the root mean square of a group in place of each member.
func (p *plan) charged(x solver.Vector) solver.Vector {
	values, squares := slices.Clone(x.Value), map[int]float64{}
	for k, j := range x.Index {
		if members := p.groups.joint(j); members != nil {
			squares[members[0]] += x.Value[k] * x.Value[k] / float64(len(members))
		}
	}
	for k, j := range x.Index {
		if members := p.groups.joint(j); members != nil {
			values[k] = math.Sqrt(squares[members[0]])
		}
	}
	return solver.Vector{Index: x.Index, Value: values}
}

// groupsUsed counts the groups of some features, or returns 0 without --group.
func (p *plan) groupsUsed(features []int) int {
	used := map[int]bool{}
	for k := 0; k < len(features) && p.spec.grouped(); k++ {
		used[p.groups.number(features[k])] = true
	}
	return len(used)
}
