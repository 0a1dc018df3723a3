package derive

import (
	"slices"
	"strconv"
)

// SampleRows is the size of the sample that cuts are taken from. A quantile of it is off by at most half a
// percent of the rows, as a standard error.
const SampleRows = 8192

// SampledRow returns the k-th row of a sample of size rows out of total. It takes one from each of size even
// runs, at a place that a Weyl sequence varies, so that no cycle in the rows goes unseen. Size is at most total.
func SampledRow(k, size int, total int64) int64 {
	first, end := int64(k)*total/int64(size), int64(k+1)*total/int64(size)
	return first + int64(uint64(k)*0x9e3779b97f4a7c15>>32)%(end-first)
}

// FirstSampled returns the least k whose SampledRow is row or later, or size if there is none.
func FirstSampled(row int64, size int, total int64) int {
	k := int(min(row, total) * int64(size) / total)
	for k < size && SampledRow(k, size, total) < row {
		k++
	}
	return k
}

// Cuts returns the ascending thresholds that part a sorted sample into at most so many bins, each of which
// includes its upper end. The bins hold about equal shares, but a value that would fill one has its own and
// takes none from the others, as the zero of a column that is mostly zero would.
func Cuts(sorted []float64, bins int) []float64 {
	// ends[i] counts the values up to and including the i-th distinct one.
	var ends []int
	for i := range sorted {
		if i+1 == len(sorted) || sorted[i+1] != sorted[i] {
			ends = append(ends, i+1)
		}
	}
	counts := slices.Clone(ends)
	for i := 1; i < len(ends); i++ {
		counts[i] -= ends[i-1]
	}
	// A common value counts as one share. The share is what makes all the counts add up to the bins.
	descending := slices.Sorted(slices.Values(counts))
	slices.Reverse(descending)
	rest, left := len(sorted), min(bins, len(counts))
	for _, count := range descending {
		if left > 1 && count*left > rest {
			rest, left = rest-count, left-1
		}
	}
	// In units of 1/left of a row, a share is rest.
	var cuts []float64
	filled := 0
	for i := 0; i+1 < len(counts); i++ {
		filled += min(counts[i]*left, rest)
		if 2*filled+min(counts[i+1]*left, rest) <= 2*rest*(len(cuts)+1) {
			continue
		}
		// A cut may move by a quarter of a bin for the sake of a round number, if it passes no common value.
		slack := max(0, rest/left/4-max(counts[i], counts[i+1]))
		cut := roundest(sorted[max(0, ends[i]-1-slack)], sorted[min(len(sorted)-1, ends[i]+slack)])
		if len(cuts) < bins-1 && (len(cuts) == 0 || cut > cuts[len(cuts)-1]) {
			cuts = append(cuts, cut)
		}
	}
	return cuts
}

// roundest returns a number in [low, high) with the fewest digits, and low itself if none has fewer.
func roundest(low, high float64) float64 {
	if low <= 0 && 0 < high {
		return 0
	}
	for digits := range 16 {
		for _, near := range []float64{low, float64(low/2) + float64(high/2)} {
			if x, _ := strconv.ParseFloat(strconv.FormatFloat(near, 'e', digits, 64), 64); low <= x && x < high {
				return x
			}
		}
	}
	return low
}
