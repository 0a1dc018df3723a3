package plink

import (
	"encoding/binary"
	"strings"
)

// Magic starts a .bed file. One more byte tells its layout.
const Magic = "\x6c\x1b"

// HeaderBytes come before the first variant.
const HeaderBytes = 3

// VariantBytes returns the size of one variant's calls in a .bed file.
func VariantBytes(samples int) int64 { return int64(samples+3) / 4 }

// HeaderFlaw says what is wrong with the start of a .bed file, or returns "".
func HeaderFlaw(head []byte) string {
	switch {
	case len(head) < HeaderBytes || !strings.HasPrefix(string(head), Magic):
		return "it does not start with the bytes 6c 1b 01, so it is damaged or is not a PLINK .bed file"
	case head[2] == 0:
		return "its third byte is 0, which marks the old layout by sample; rewrite it with plink --make-bed"
	case head[2] != 1:
		return "its third byte is not 1, so it is damaged or in PLINK 2's format; rewrite it with plink2 --make-bed"
	}
	return ""
}

// A Gather copies the calls of some samples from a variant of a .bed file to a column of packed.Genotypes.
// Most samples are usually kept, so it moves whole runs of them.
type Gather []run

// A run is consecutive samples, as a range of bits.
type run struct{ from, bits uint32 }

const (
	// maxRunBits is what one load of 8 bytes gives, wherever in a byte the run starts.
	maxRunBits = 56
	// Slack is how many bytes a Gather may read past the end of a variant.
	Slack = 8
	// lowBits marks the lower bit of each code.
	lowBits = 0x5555555555555555
)

// NewGather returns the Gather of the samples with the given numbers, from bytes that start at sample first.
func NewGather(samples []uint32, first uint32) Gather {
	var g Gather
	for _, sample := range samples {
		sample -= first
		if n := len(g) - 1; n >= 0 && g[n].from+g[n].bits == 2*sample && g[n].bits < maxRunBits {
			g[n].bits += 2
		} else {
			g = append(g, run{2 * sample, 2})
		}
	}
	return g
}

// Copy fills a column with the counts of the variant's first allele or, if swapped, of its second.
//
// A .bed file has 00 for two copies of the first, 01 for no call, 10 for one copy and 11 for none. So the low bit
// of a code is always the sum of the two bits. The high one is the inverse of the file's high bit or, if swapped,
// the file's low bit.
func (g Gather) Copy(column, variant []byte, swapped bool) {
	var word uint64
	var filled uint32
	for _, r := range g {
		calls := binary.LittleEndian.Uint64(variant[r.from/8:]) >> (r.from % 8)
		high := ^calls &^ lowBits
		if swapped {
			high = (calls & lowBits) << 1
		}
		codes := (high | (calls^calls>>1)&lowBits) & (1<<(r.bits&63) - 1)
		word |= codes << (filled & 63)
		if filled += r.bits; filled >= 64 {
			binary.LittleEndian.PutUint64(column, word)
			filled -= 64
			column, word = column[8:], codes>>((r.bits-filled)&63)
		}
	}
	if filled > 0 {
		binary.LittleEndian.PutUint64(column, word)
	}
}
