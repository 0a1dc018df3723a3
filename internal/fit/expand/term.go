package expand

import (
	"context"
	"slices"

	"google.golang.org/protobuf/proto"

	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/derive"
	"github.com/ppgd/ppgd/internal/data/packed"
	ppgdpb "github.com/ppgd/ppgd/proto"
	"github.com/ppgd/ppgd/schema"
)

// A Term is a feature that is 1 in the rows that pass its one or two tests. No shard stores it.
type Term struct {
	Tests []Test
	// Share is about the share of the rows in which it is 1.
	Share float64
	// Cost is its description length, in nats: the logarithm of how many like it there are to choose from.
	Cost float64
}

// A Test is of one stored feature.
type Test struct {
	Feature int
	derive.Test
	// Level tells that the feature is a level of a category, or marks a missing number.
	Level bool
}

// Is tells whether two terms are the same feature.
func (t Term) Is(other Term) bool { return slices.Equal(t.Tests, other.Tests) }

func (t Term) derived(s *schema.Schema) (d schema.Derived) {
	for i, test := range t.Tests {
		part := derive.Tested(s.FeatureName(test.Feature), test.Test)
		if test.Level {
			part = derive.Level(s.Sources(test.Feature)[0], s.FeatureName(test.Feature), test.Not)
		}
		if i > 0 {
			part = derive.Product(d, part)
		}
		d = part
	}
	return d
}

// Manifest describes a data set that has the terms after its stored features.
func Manifest(stored *packed.Manifest, terms []Term) *packed.Manifest {
	m, derived := withStats(stored, terms), slices.Clip(stored.Schema.Derived)
	for _, t := range terms {
		derived = append(derived, t.derived(stored.Schema))
	}
	m.Schema = stored.Schema.WithDerived(derived)
	return m
}

// withStats is Manifest for a fit that names no features.
func withStats(stored *packed.Manifest, terms []Term) *packed.Manifest {
	m := *stored
	m.Features += len(terms)
	m.Stats.Mean, m.Stats.Std, m.Stats.Density = slices.Clip(m.Stats.Mean), slices.Clip(m.Stats.Std), slices.Clip(m.Stats.Density)
	for _, t := range terms {
		mean, std, density := round.TermMoments(t.Share)
		m.Stats.Mean, m.Stats.Std, m.Stats.Density = append(m.Stats.Mean, mean), append(m.Stats.Std, std), append(m.Stats.Density, density)
		m.Nonzeros += int64(t.Share * float64(m.Rows))
	}
	return &m
}

// Runner returns a runner over the data set that Manifest describes.
func Runner(stored round.Runner, terms []Term) round.Runner {
	r := &termRunner{stored: stored}
	for _, t := range terms {
		wire := &ppgdpb.Term{Share: t.Share}
		for _, test := range t.Tests {
			wire.Tests = append(wire.Tests, &ppgdpb.Test{Feature: uint32(test.Feature), Above: test.Above, AtMost: test.AtMost, Negated: test.Not})
		}
		r.terms = append(r.terms, wire)
	}
	return r
}

type termRunner struct {
	stored round.Runner
	terms  []*ppgdpb.Term
}

func (r *termRunner) Run(ctx context.Context, request *ppgdpb.Request) (*ppgdpb.Reply, error) {
	problem := proto.CloneOf(request.GetProblem())
	problem.Terms = r.terms
	return r.stored.Run(ctx, &ppgdpb.Request{Problem: problem, Queries: request.GetQueries()})
}
