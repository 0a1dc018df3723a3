package objective

// A Histogram divides some rows by one margin's score, in ascending order.
type Histogram []Bin

// A Bin holds weighted sums: of 1, of the actual value, of the prediction, and of their distance. For a class,
// the actual value is 1 in its rows and 0 in the others, and the prediction is its probability.
type Bin struct{ Weight, Actual, Predicted, Distance float64 }

func (b *Bin) add(o Bin) {
	*b = Bin{b.Weight + o.Weight, b.Actual + o.Actual, b.Predicted + o.Predicted, b.Distance + o.Distance}
}

func (h Histogram) total() (sum Bin) {
	for _, b := range h {
		sum.add(b)
	}
	return sum
}

// AUC returns the chance that a row of the class scores above one of another. Rows in one bin count as tied.
// It is undefined without rows of both kinds.
func (h Histogram) AUC() (auc float64, defined bool) {
	var wins, positives, negatives float64
	for _, b := range h {
		others := b.Weight - b.Actual
		wins += float64(b.Actual * (negatives + float64(others/2)))
		positives, negatives = positives+b.Actual, negatives+others
	}
	if positives <= 0 || negatives <= 0 {
		return 0, false
	}
	return wins / positives / negatives, true
}

// ROC returns up to about so many points of the curve, evenly spaced along it. The AUC must be defined.
func (h Histogram) ROC(points int) (falsePositives, truePositives []float64) {
	all := h.total()
	rates := func(b Bin) (float64, float64) {
		return (b.Weight - b.Actual) / (all.Weight - all.Actual), b.Actual / all.Actual
	}
	groups := h.group(points, func(b Bin) float64 {
		x, y := rates(b)
		return (x + y) / 2
	})
	falsePositives, truePositives = []float64{0}, []float64{0}
	var above Bin
	for i := range groups {
		above.add(groups[len(groups)-1-i])
		x, y := rates(above)
		falsePositives, truePositives = append(falsePositives, x), append(truePositives, y)
	}
	return falsePositives, truePositives
}

// Quantiles joins the bins into about so many groups of equal weight. With rare set, the groups are smaller where
// the predictions are high, or else all the rows that are likely to have a rare class would be in the last one.
func (h Histogram) Quantiles(groups int, rare bool) Histogram {
	all := h.total()
	return h.group(groups, func(b Bin) float64 {
		if rare && all.Predicted > 0 {
			return (b.Weight/all.Weight + b.Predicted/all.Predicted) / 2
		}
		return b.Weight / all.Weight
	})
}

// group joins neighbouring bins by the n-th of the whole in which their middles lie. The shares add up to 1.
func (h Histogram) group(n int, share func(Bin) float64) (groups Histogram) {
	passed, last := 0.0, -1
	for _, b := range h {
		if b.Weight <= 0 {
			continue
		}
		own := share(b)
		if at := min(n-1, int((passed+float64(own/2))*float64(n))); at > last {
			groups, last = append(groups, Bin{}), at
		}
		groups[len(groups)-1].add(b)
		passed += own
	}
	return groups
}
