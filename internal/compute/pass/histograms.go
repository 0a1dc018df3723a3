package pass

import (
	"math"

	"github.com/ppgd/ppgd/internal/compute/exact"
	"github.com/ppgd/ppgd/internal/compute/kernel"
	"github.com/ppgd/ppgd/internal/compute/loss"
	"github.com/ppgd/ppgd/internal/compute/round"
	"github.com/ppgd/ppgd/internal/data/derive"
	"github.com/ppgd/ppgd/internal/data/packed"
	ppgdpb "github.com/ppgd/ppgd/proto"
)

// A binner adds a block's share to the histograms of a query.
type binner struct {
	// bins holds each row's bin, axis by axis, and then zeros for a table's second axis if it has none.
	bins        []uint8
	values      []float64
	rows, cells []cellSums
}

type cellSums struct{ slope, curvature, noise float64 }

func (h *binner) add(q *query, b *packed.Block, batch *loss.Batch, v []float64) {
	asked, n := q.Histograms, len(v)
	h.bins, h.rows = kernel.Grow(h.bins, (len(asked.Axes)+1)*n), kernel.Grow(h.rows, n)
	for k, axis := range asked.Axes {
		h.deal(h.bins[k*n:][:n], b, axis)
	}
	clear(h.bins[len(asked.Axes)*n:])
	noiseGrid := exact.NewGrid(round.MaxRelativeWeight * q.GradientBound * q.GradientBound)
	first := 0
	for m := range q.margins {
		for i, weight := range v {
			// A row that does not count may have derivatives that are not finite.
			if h.rows[i] = (cellSums{}); weight != 0 {
				r := batch.Slope[m*n+i]
				h.rows[i] = cellSums{weight * r, weight * batch.Curvature[m*n+i], min(float64(asked.Rows)*weight, round.MaxRelativeWeight) * weight * r * r}
			}
		}
		for k, table := range asked.Tables {
			major, minor, stride := int(table.Axes[0]), len(asked.Axes), 1
			if len(table.Axes) == 2 {
				minor, stride = int(table.Axes[1]), round.Bins(asked.Axes[table.Axes[1]])
			}
			h.cells = kernel.Grow(h.cells, round.Cells(asked, table))
			sumCells(h.cells, h.rows, h.bins[major*n:], h.bins[minor*n:], stride)
			slopes, curvatures, noises := q.gradient.values[first:], q.diagonal.values[first:], q.diagonal.values[len(q.gradient.values)+first:]
			lock := q.gradient.lock(k)
			for c, sums := range h.cells {
				slopes[c] += q.gradient.grid.Round(sums.slope)
				curvatures[c] += q.diagonal.grid.Round(sums.curvature)
				noises[c] += noiseGrid.Round(sums.noise)
			}
			lock.Unlock()
			first += len(h.cells)
		}
	}
}

//go:noinline
func sumCells(cells, rows []cellSums, major, minor []uint8, stride int) {
	clear(cells)
	major, minor = major[:len(rows)], minor[:len(rows)]
	for i := range rows {
		cell, row := &cells[int(major[i])*stride+int(minor[i])], &rows[i]
		cell.slope += row.slope
		cell.curvature += row.curvature
		cell.noise += row.noise
	}
}

// deal sets each row's bin on an axis.
func (h *binner) deal(bins []uint8, b *packed.Block, axis *ppgdpb.Axis) {
	if len(axis.Cuts) == 0 {
		for i := range bins {
			bins[i] = uint8(len(axis.Features))
		}
		for k, level := range axis.Features {
			h.values = readColumn(h.values, b, level)
			for i, x := range h.values {
				if x == 1 {
					bins[i] = uint8(k)
				}
			}
		}
		return
	}
	var cuts [round.MaxBins]float64
	fill(cuts[copy(cuts[:], axis.Cuts):], math.Inf(1))
	h.values = readColumn(h.values, b, axis.Features[0])
	// A binary search without branches, for all the rows at once so that no load waits for the one before.
	clear(bins)
	for step := round.MaxBins / 2; step > 0; step /= 2 {
		if step <= len(axis.Cuts) {
			narrow(bins, h.values, &cuts, uint8(step))
		}
	}
}

func narrow(bins []uint8, values []float64, cuts *[round.MaxBins]float64, step uint8) {
	bins = bins[:len(values)]
	for i, x := range values {
		bins[i] += step & -uint8(one(cuts[bins[i]+step-1] < x))
	}
}

// addExcerpt copies the block's sampled rows. They have places of their own, so no lock is needed.
func (h *binner) addExcerpt(q *query, b *packed.Block) {
	size, rows := int(q.Excerpt.Size), int64(q.Excerpt.Rows)
	first, end := derive.FirstSampled(b.FirstRow, size, rows), derive.FirstSampled(b.FirstRow+int64(b.Rows()), size, rows)
	for k := 0; k < len(q.Excerpt.Features) && first < end; k++ {
		h.values = readColumn(h.values, b, q.Excerpt.Features[k])
		for i := first; i < end; i++ {
			q.gradient.values[k*size+i] = h.values[derive.SampledRow(i, size, rows)-b.FirstRow]
		}
	}
}
