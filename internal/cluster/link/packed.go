package link

import (
	"encoding/binary"
	"errors"
	"math"
	"math/bits"
	"slices"

	"github.com/ppgd/ppgd/internal/hugepage"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// round.proto gives the format of a Packed vector.
const (
	runValues = 64
	// runHeadBytes hold the width, the exponent and the mask.
	runHeadBytes = 1 + 2 + 8
	// rawWidth marks a run of doubles.
	rawWidth = 8
)

// A run describes up to runValues values: those that mask marks are multiples of 2^exponent, of width bytes each.
type run struct {
	width, exponent int
	mask            uint64
}

func describe(values []float64) run {
	const (
		fractionBits, bias = 52, 1023
		// With exponents in this range, the scale and its inverse are normal numbers.
		farthest = bias - 1
	)
	var mask uint64
	lowest, highest := math.MaxInt, 0
	for i, v := range values {
		b := math.Float64bits(v) << 1 >> 1
		exponent := int(b >> fractionBits)
		// Zeros come at random, so they are passed over without a branch, as having a very high last bit.
		zero := (b - 1) >> 63
		lastBit := exponent + bits.TrailingZeros64(b|1<<fractionBits) + int(zero<<32)
		lowest, highest, mask = min(lowest, lastBit), max(highest, exponent), mask|(zero^1)<<(i&(runValues-1))
	}
	if mask == 0 {
		return run{}
	}
	r := run{exponent: lowest - fractionBits - bias, mask: mask}
	// The leading bit and the sign come on top of the span of the exponents.
	r.width = min(rawWidth, (highest-bias-r.exponent+2+7)/8)
	if r.exponent < -farthest || highest-bias > farthest {
		r.width = rawWidth
	}
	return r
}

func (r run) bytes() int {
	if r.width == 0 {
		return 1
	}
	return runHeadBytes + r.width*bits.OnesCount64(r.mask)
}

// packedBytes returns the length of the runs of a vector.
func packedBytes(vector []float64) (n int) {
	for values := range slices.Chunk(vector, runValues) {
		n += describe(values).bytes()
	}
	return n
}

// pack takes a vector and its packedBytes. It loses nothing but the sign of a zero, which no sum has.
func pack(vector []float64, size int) *ppgdpb.Packed {
	// Each value is stored in 8 bytes, of which the next overwrites those that it does not need.
	out, n := make([]byte, size+8), 0
	for values := range slices.Chunk(vector, runValues) {
		r := describe(values)
		if out[n] = byte(r.width); r.width == 0 {
			n++
			continue
		}
		binary.LittleEndian.PutUint16(out[n+1:], uint16(r.exponent))
		binary.LittleEndian.PutUint64(out[n+3:], r.mask)
		n += runHeadBytes
		scale := math.Ldexp(1, -r.exponent)
		for mask := r.mask; mask != 0; mask &= mask - 1 {
			v := values[bits.TrailingZeros64(mask)]
			word := math.Float64bits(v)
			if r.width < rawWidth {
				word = uint64(int64(v * scale))
			}
			binary.LittleEndian.PutUint64(out[n:], word)
			n += r.width
		}
	}
	return &ppgdpb.Packed{Length: uint64(len(vector)), Runs: out[:n]}
}

var errPacked = errors.New("a packed vector is malformed")

// unpack is the inverse of pack. The caller has bounded the length.
func unpack(p *ppgdpb.Packed) ([]float64, error) {
	vector, in := hugepage.Make[float64](int(p.GetLength()), int(p.GetLength())), p.GetRuns()
	for values := range slices.Chunk(vector, runValues) {
		if len(in) > 0 && in[0] == 0 {
			in = in[1:]
			continue
		}
		if len(in) < runHeadBytes {
			return nil, errPacked
		}
		r := run{int(in[0]), int(int16(binary.LittleEndian.Uint16(in[1:]))), binary.LittleEndian.Uint64(in[3:])}
		if r.width > rawWidth || bits.Len64(r.mask) > len(values) || r.bytes() > len(in) {
			return nil, errPacked
		}
		// Each value is the top of the 8 bytes that end with it, and the head gives the first one room for that.
		scale, spare, end := math.Ldexp(1, r.exponent), 64-8*r.width, runHeadBytes
		for mask := r.mask; mask != 0; mask &= mask - 1 {
			end += r.width
			word := binary.LittleEndian.Uint64(in[end-8:])
			v := math.Float64frombits(word)
			if r.width < rawWidth {
				v = float64(int64(word)>>spare) * scale
			}
			values[bits.TrailingZeros64(mask)] = v
		}
		in = in[end:]
	}
	if len(in) > 0 {
		return nil, errPacked
	}
	return vector, nil
}
