package fit

import (
	"context"
	"math"
	"slices"

	"github.com/ppgd/ppgd/internal/fit/objective"
	"github.com/ppgd/ppgd/schema"
	"github.com/ppgd/ppgd/solver"
)

// A group often holds coefficients that can all move by one amount without changing any prediction: those of a
// feature in every class, or of every level of a category. Where the penalty is flat nothing holds them, and the
// rounding of the Hessian sends them far along that line. So g gains a parabola in the distance along it.
//
// That moves no minimum. The point at distance 0 has the least norm on its line, and so the least penalty and ridge.

// gauges lists the sets of coordinates that can move so.
type gauges struct {
	sets [][]int
	// of holds each coordinate's sets, counted from 1: the one across classes, and the one across levels.
	of [][2]int32
}

const acrossClasses, acrossLevels = 0, 1

// findGauges leaves out the sets with a bound, which may keep them from that point.
func findGauges(g *grouping, data *objective.Data, l *limits) gauges {
	m, found := data.Manifest, gauges{of: make([][2]int32, data.Dim())}
	add := func(kind int, set []int) {
		found.sets = append(found.sets, set)
		for _, j := range set {
			found.of[j][kind] = int32(len(found.sets))
		}
	}
	free := func(feature int) bool {
		return g.shares[feature] && math.IsInf(l.lower.at(feature), -1) && math.IsInf(l.upper.at(feature), 1)
	}
	for feature := 0; feature < m.Features && data.Margins > 1; feature++ {
		if free(feature) {
			add(acrossClasses, coordinatesOf(data, upTo(data.Margins), []int{feature}))
		}
	}
	first := 0
	for i := 0; i < len(m.Schema.Columns) && data.Intercept; i++ {
		c := &m.Schema.Columns[i]
		var levels []int
		rows := 0.0
		for j := first; j < first+c.Features() && (c.Kind == schema.Category || c.Kind == schema.Hashed); j++ {
			if free(j) && (levels == nil || g.of[j] == g.of[levels[0]]) {
				levels, rows = append(levels, j), rows+m.Stats.Mean[j]
			}
		}
		// The intercept can make up for the levels only if every row has one of them.
		for margin := 0; margin < data.Margins && math.Abs(rows-1) < 1e-10; margin++ {
			add(acrossLevels, coordinatesOf(data, []int{margin}, levels))
		}
		first += c.Features()
	}
	return found
}

func coordinatesOf(data *objective.Data, margins, features []int) (set []int) {
	for _, margin := range margins {
		for _, feature := range features {
			set = append(set, data.Coordinate(margin, feature))
		}
	}
	return set
}

// A gauged is g with the parabolas.
type gauged struct {
	*objective.Smooth
	*gauges
	data *objective.Data
	// curvature is theirs, at scale 1.
	curvature float64
}

func (p *plan) gauged(g *objective.Smooth, groups *grouping) solver.Smooth {
	// The Hessian's error along such a line is about a five-hundredth of the loss's curvature, which is at most about
	// this ratio of units. A stiffer parabola would slow the steps of single coordinates.
	const share = 0.02
	if groups == nil || len(groups.gauges.sets) == 0 {
		return g
	}
	return &gauged{g, &groups.gauges, p.data, share * p.task.GradientUnit / p.task.MarginUnit}
}

// along returns how far coordinate j moves when its coefficient moves by 1.
func (g *gauged) along(j int) float64 {
	if !g.Live(j) {
		return 0
	}
	_, feature := g.data.Split(j)
	return g.Sigma(feature)
}

// stiffness returns the c of a set's parabola, which is c·(Σ along(j)·x_j)²/2.
func (g *gauged) stiffness(set []int) float64 {
	squares, scaled := 0.0, 0.0
	for _, j := range set {
		u, scale := g.along(j), g.Scale(j)
		squares, scaled = squares+float64(u*u), scaled+float64(u*u*scale*scale)
	}
	if squares == 0 {
		return 0
	}
	return g.curvature * scaled / (squares * squares)
}

// eachSet calls visit for every set that has some of the coordinates, with their positions in that list.
func (g *gauged) eachSet(coordinates []int, visit func(set, positions []int)) {
	var order []int32
	positions := map[int32][]int{}
	for k, j := range coordinates {
		for _, set := range g.of[j] {
			if set == 0 {
				continue
			}
			if positions[set] = append(positions[set], k); len(positions[set]) == 1 {
				order = append(order, set)
			}
		}
	}
	for _, set := range order {
		visit(g.sets[set-1], positions[set])
	}
}

// Evaluate implements solver.Smooth.
func (g *gauged) Evaluate(ctx context.Context, queries []solver.Query) ([]solver.Answer, error) {
	answers, err := g.Smooth.Evaluate(ctx, queries)
	for i := range answers {
		if !math.IsInf(answers[i].Value, 1) {
			g.addSlopes(&queries[i], &answers[i])
			g.addCurvatures(&queries[i], &answers[i])
		}
	}
	return answers, err
}

func (g *gauged) addSlopes(q *solver.Query, a *solver.Answer) {
	g.eachSet(q.At.Index, func(set, positions []int) {
		distance := 0.0
		for _, k := range positions {
			distance += float64(g.along(q.At.Index[k]) * q.At.Value[k])
		}
		force := float64(g.stiffness(set) * distance)
		a.Value += float64(force * distance / 2)
		for i := 0; i < len(set) && q.Gradient != solver.Nowhere; i++ {
			at, asked := set[i], true
			if q.Gradient == solver.OnSet {
				at, asked = slices.BinarySearch(q.Set, at)
			}
			if asked {
				a.Gradient[at] += float64(force * g.along(set[i]))
			}
		}
	})
}

func (g *gauged) addCurvatures(q *solver.Query, a *solver.Answer) {
	for i := 0; i < len(g.sets) && q.Diagonal == solver.Everywhere; i++ {
		c := g.stiffness(g.sets[i])
		for _, j := range g.sets[i] {
			a.Diagonal[j] += float64(c * g.along(j) * g.along(j))
		}
	}
	if q.Diagonal != solver.OnSet && !q.Hessian {
		return
	}
	g.eachSet(q.Set, func(set, positions []int) {
		c, u := g.stiffness(set), make([]float64, len(positions))
		for i, k := range positions {
			if u[i] = g.along(q.Set[k]); q.Diagonal == solver.OnSet {
				a.Diagonal[k] += float64(c * u[i] * u[i])
			}
			for n := 0; n <= i && q.Hessian; n++ {
				a.Hessian[k*(k+1)/2+positions[n]] += float64(c * u[i] * u[n])
			}
		}
	})
}
