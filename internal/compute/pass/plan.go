package pass

import (
	"slices"

	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/data/packed"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// A plan is a request made ready for the blocks, with the sums that they add to.
type plan struct {
	problem *ppgdpb.Problem
	kind    *loss.Loss
	queries []*query
	// conditioning covers the stored features and the terms.
	conditioning *conditioning
	terms        termList
	// features lists, ascending, every feature of any point or set. A position in it is a slot. Each
	// block is searched for them once, however many queries there are.
	features       []uint32
	centres, units []float64
}

// A query is one query of a plan.
type query struct {
	*ppgdpb.Query
	// point and set hold the coordinates of each margin.
	point, set []span
	// samePoint tells that the query before this one has the same margins and losses.
	samePoint bool
	sums
}

// A span is the part of a list of coordinates that belongs to one margin.
type span struct {
	// first is where it starts in the list.
	first int
	slots []uint32
}

func newPlan(request *ppgdpb.Request, stored *conditioning) *plan {
	c := stored.withTerms(request.GetProblem().GetTerms())
	p := &plan{problem: request.GetProblem(), conditioning: c}
	p.kind = loss.Must(p.problem.GetLoss())
	// Until all the features are known, these spans hold features in place of slots.
	var spans []span
	split := func(coordinates []uint64, margins int) []span {
		parts := splitByMargin(coordinates, margins, c.features()+1)
		for _, s := range parts {
			p.features = packed.Union(p.features, s.slots)
		}
		spans = append(spans, parts...)
		return parts
	}
	last := &query{}
	for _, asked := range request.GetQueries() {
		q := &query{Query: asked, point: last.point, set: last.set}
		q.init(p.problem, asked, stored.features())
		alike := len(last.point) == q.margins
		if alike && slices.Equal(q.Index, last.Index) {
			q.samePoint = q.Moments == last.Moments && slices.Equal(q.Value, last.Value)
		} else {
			q.point = split(q.Index, q.margins)
		}
		if !alike || !slices.Equal(q.Set, last.Set) {
			q.set = split(q.Set, q.margins)
		}
		p.queries, last = append(p.queries, q), q
	}
	for _, s := range spans {
		slot := 0
		for i, feature := range s.slots {
			slot = gallop(p.features, slot, feature)
			s.slots[i] = uint32(slot)
		}
	}
	p.centres, p.units = make([]float64, len(p.features)), make([]float64, len(p.features))
	for slot, feature := range p.features {
		p.centres[slot], p.units[slot] = c.of(feature)
	}
	p.terms = newTermList(p, stored.features())
	return p
}

func splitByMargin(coordinates []uint64, margins, stride int) []span {
	spans, features, i := make([]span, margins), make([]uint32, len(coordinates)), 0
	for m := range spans {
		first, start := i, uint64(m)*uint64(stride)
		for ; i < len(coordinates) && coordinates[i] < start+uint64(stride); i++ {
			features[i] = uint32(coordinates[i] - start)
		}
		spans[m] = span{first, features[first:i]}
	}
	return spans
}

// gallop returns the first position, from a given one on, where an ascending list holds x or more.
// It takes time logarithmic in the distance.
func gallop(list []uint32, from int, x uint32) int {
	step := 1
	for ; from+step <= len(list) && list[from+step-1] < x; step *= 2 {
		from += step
	}
	for step /= 2; step > 0; step /= 2 {
		if from+step <= len(list) && list[from+step-1] < x {
			from += step
		}
	}
	return from
}

func (p *plan) reply() *ppgdpb.Reply {
	reply := &ppgdpb.Reply{Answers: make([]*ppgdpb.Answer, len(p.queries))}
	for i, q := range p.queries {
		reply.Answers[i] = q.answer()
	}
	return reply
}
