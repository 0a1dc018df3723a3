package pass

import (
	"encoding/binary"
	"maps"
	"slices"
	"sync"

	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/derive"
	"github.com/ppgd/ppgd/internal/data/packed"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// withTerms returns the conditioning of the stored features followed by some terms.
func (c *conditioning) withTerms(terms []*ppgdpb.Term) *conditioning {
	if len(terms) == 0 {
		return c
	}
	// The intercept is the last of the features and of the centred ones, and moves behind the terms.
	stored, centred := c.features(), len(c.centred)-1
	with := &conditioning{
		units:   append(c.units[:stored:stored], make([]unit, len(terms)+1)...),
		centred: c.centred[:centred:centred], centres: c.centres[:centred:centred],
	}
	for k, term := range terms {
		mean, std, density := round.TermMoments(term.GetShare())
		with.measure(stored+k, mean, std, density)
	}
	with.set(with.features(), -1, 1)
	return with
}

type test struct {
	feature uint32
	derive.Test
}

// A termList holds the terms that a round reads, which is seldom all that it has.
type termList struct {
	features []uint32
	// pairs holds the places in tests of each term's first and last, which may be the same.
	pairs [][2]int
	tests []test
}

func newTermList(p *plan, stored int) (list termList) {
	all := slices.ContainsFunc(p.queries, func(q *query) bool {
		return q.Gradient == ppgdpb.Extent_EXTENT_ALL || q.Diagonal == ppgdpb.Extent_EXTENT_ALL
	})
	places := map[test]int{}
	place := func(t *ppgdpb.Test) int {
		key := test{t.GetFeature(), derive.Test{Above: t.GetAbove(), AtMost: t.GetAtMost(), Not: t.GetNegated()}}
		at, known := places[key]
		if !known {
			at, places[key], list.tests = len(list.tests), len(list.tests), append(list.tests, key)
		}
		return at
	}
	for k, term := range p.problem.GetTerms() {
		if _, read := slices.BinarySearch(p.features, uint32(stored+k)); read || all {
			list.features = append(list.features, uint32(stored+k))
			list.pairs = append(list.pairs, [2]int{place(term.Tests[0]), place(term.Tests[len(term.Tests)-1])})
		}
	}
	return list
}

// An expander adds a round's terms to a block, as dense columns of bytes.
type expander struct {
	block  packed.Block
	dense  packed.Dense[uint8]
	bits   [][]uint64
	values []float64
}

// expand returns a block that is valid until the next call. Known holds the outcomes of tests on b's rows, and gains those that it lacks.
func (e *expander) expand(b *packed.Block, list *termList, known *outcomes) *packed.Block {
	n := b.Rows()
	known.Lock()
	// The tests of terms that a search has dropped must not pile up.
	if len(known.bits) > max(keptTests, 2*len(list.tests)) {
		clear(known.bits)
	}
	e.bits = e.bits[:0]
	for _, t := range list.tests {
		bits := known.bits[t]
		if bits == nil {
			bits, e.values = make([]uint64, (n+63)/64), readColumn(e.values, b, t.feature)
			for i, x := range e.values {
				bits[i/64] |= uint64(one(x > t.Above)&one(x <= t.AtMost)^one(t.Not)) << (i % 64)
			}
			known.bits[t] = bits
		}
		e.bits = append(e.bits, bits)
	}
	known.Unlock()

	stored, size := len(b.DenseU8.Values), len(b.DenseU8.Values)+n*len(list.pairs)
	// A column is written in whole words, which run on into the next column or the spare bytes.
	values := kernel.Grow(e.dense.Values, size+64)
	copy(values, b.DenseU8.Values)
	for k, pair := range list.pairs {
		spreadBoth(values[stored+k*n:], e.bits[pair[0]], e.bits[pair[1]])
	}
	e.dense = packed.Dense[uint8]{Features: append(append(e.dense.Features[:0], b.DenseU8.Features...), list.features...), Values: values[:size]}
	e.block = *b
	e.block.DenseU8 = e.dense
	return &e.block
}

func (e *expander) release() { e.block = packed.Block{} }

// spreadBits holds, for each byte, its eight bits as eight bytes.
var spreadBits = func() (table [256]uint64) {
	for b := range table {
		for bit := range 8 {
			table[b] |= uint64(b>>bit&1) << (8 * bit)
		}
	}
	return table
}()

// spreadBoth writes a byte for each bit, which is 1 if both a and b have it.
func spreadBoth(dst []uint8, a, b []uint64) {
	for w, word := range a {
		word &= b[w]
		out := (*[64]uint8)(dst[64*w:])
		binary.LittleEndian.PutUint64(out[0:], spreadBits[uint8(word)])
		binary.LittleEndian.PutUint64(out[8:], spreadBits[uint8(word>>8)])
		binary.LittleEndian.PutUint64(out[16:], spreadBits[uint8(word>>16)])
		binary.LittleEndian.PutUint64(out[24:], spreadBits[uint8(word>>24)])
		binary.LittleEndian.PutUint64(out[32:], spreadBits[uint8(word>>32)])
		binary.LittleEndian.PutUint64(out[40:], spreadBits[uint8(word>>40)])
		binary.LittleEndian.PutUint64(out[48:], spreadBits[uint8(word>>48)])
		binary.LittleEndian.PutUint64(out[56:], spreadBits[uint8(word>>56)])
	}
}

// readColumn returns a stored feature's value in each row of a block, in the memory of dst.
func readColumn(dst []float64, b *packed.Block, feature uint32) []float64 {
	dst = kernel.Grow(dst, b.Rows())
	clear(dst)
	readFrom(dst, &b.DenseU8, &b.SparseU8, feature)
	readFrom(dst, &b.DenseF32, &b.SparseF32, feature)
	readFrom(dst, &b.DenseF64, &b.SparseF64, feature)
	if k, ok := slices.BinarySearch(b.Genotypes.Features, feature); ok {
		values := [4]float64{0, 1, 2, packed.MissingCall: b.Genotypes.Fills[k]}
		for i := range dst {
			dst[i] = values[packed.Code(b.Genotypes.Codes[k*packed.CodeBytes(len(dst)):], i)]
		}
	}
	return dst
}

func readFrom[T packed.Value](dst []float64, d *packed.Dense[T], s *packed.Sparse[T], feature uint32) {
	if k, ok := slices.BinarySearch(d.Features, feature); ok {
		for i, x := range d.Values[k*len(dst):][:len(dst)] {
			dst[i] = kernel.Widen(x)
		}
	}
	if k, ok := slices.BinarySearch(s.Features, feature); ok {
		l := layout{ends: s.Ends}
		for i, end := l.bounds(k); i < end; i++ {
			dst[s.Rows[i]] = kernel.Widen(s.Values[i])
		}
	}
}

const (
	// keptTests is more than the terms of a model and one shortlist have. It comes to 64 bytes a row.
	keptTests = 512
	// keptRuns is for how many runs the outcomes of an unused block are kept, as its shard may have gone to
	// another worker. Validation blocks wait for less than this between scores.
	keptRuns = 256
)

// outcomes holds a bit for each row of a block, for each of some tests. Making a term's column from bits is
// ten times as fast as from values, and keeping them takes an eighth of the column.
type outcomes struct {
	sync.Mutex
	bits    map[test][]uint64
	lastRun int
}

// An outcomeCache holds the outcomes of the resident blocks. It changes no result.
type outcomeCache struct {
	mu     sync.Mutex
	run    int
	blocks map[blockKey]*outcomes
}

type blockKey struct {
	validation bool
	firstRow   int64
}

func (c *outcomeCache) of(b *packed.Block, from Source) *outcomes {
	c.mu.Lock()
	defer c.mu.Unlock()
	key := blockKey{from.Validation, b.FirstRow}
	o := c.blocks[key]
	if o == nil {
		o = &outcomes{bits: map[test][]uint64{}}
	}
	// A shard is streamed for want of memory.
	if o.lastRun = c.run; from.Stream == nil {
		c.blocks[key] = o
	}
	return o
}

// age starts a run. No thread may be working.
func (c *outcomeCache) age() {
	if c.run++; c.blocks == nil {
		c.blocks = map[blockKey]*outcomes{}
	}
	maps.DeleteFunc(c.blocks, func(_ blockKey, o *outcomes) bool { return c.run-o.lastRun > keptRuns })
}
