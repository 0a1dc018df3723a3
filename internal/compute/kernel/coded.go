package kernel

import (
	"encoding/binary"
	"math"
)

// A Coded column holds a code of two bits for each row, four to a byte from byte Start on, with the first
// row in the lowest bits. Code c stands for Values[c].
type Coded struct {
	Start  int
	Values [4]float64
}

// codedStep is the rows that the kernels take at a time: the codes of a uint32, one for each lane of a sum.
const codedStep = 16

func (c *Coded) at(codes []uint8, row int) float64 {
	return c.Values[codes[c.Start+row/4]>>(row%4*2)&3]
}

// CombineCoded adds the columns to dst, one after another. Each is as long as dst.
func CombineCoded(dst []float64, codes []uint8, columns []Coded) {
	checkCoded(columns, len(dst), len(codes))
	done := combineCodedVector(dst, codes, columns)
	for k := 0; k < len(columns) && done < len(dst); k++ {
		c := &columns[k]
		for i := done; i < len(dst); i++ {
			dst[i] += c.at(codes, i)
		}
	}
}

// CorrelateCoded sets dst[k] to the sum of r[i] times element i of column k. Each is as long as r. Whole
// steps are summed in 16 lanes, which are folded in halves, and the last few rows follow one by one.
func CorrelateCoded(dst []float64, codes []uint8, columns []Coded, r []float64) {
	checkCoded(columns, len(r), len(codes))
	dst, whole := dst[:len(columns)], len(r)&^(codedStep-1)
	for k := correlateCodedVector(dst, codes, columns, r); k < len(dst); k++ {
		dst[k] = correlateSteps(codes[columns[k].Start:], &columns[k].Values, r[:whole])
	}
	for k := 0; k < len(dst) && whole < len(r); k++ {
		c, sum := &columns[k], dst[k]
		for i := whole; i < len(r); i++ {
			sum = math.FMA(c.at(codes, i), r[i], sum)
		}
		dst[k] = sum
	}
}

func correlateSteps(codes []uint8, values *[4]float64, r []float64) float64 {
	var sums [codedStep]float64
	for ; len(r) > 0; codes, r = codes[codedStep/4:], r[codedStep:] {
		word := binary.LittleEndian.Uint32(codes)
		for l, x := range r[:codedStep] {
			sums[l] = math.FMA(values[word&3], x, sums[l])
			word >>= 2
		}
	}
	for half := codedStep / 2; half > 0; half /= 2 {
		for l := range half {
			sums[l] += sums[l+half]
		}
	}
	return sums[0]
}

// checkCoded stands in for the bounds checks that assembly lacks.
func checkCoded(columns []Coded, rows, codeBytes int) {
	for k := range columns {
		if start := columns[k].Start; start < 0 || start > codeBytes-(rows+3)/4 {
			panic("kernel: a coded column is out of range")
		}
	}
}
