package neon

const (
	// sumLanes is the number of lanes in every sum, which take sumVectors registers.
	sumLanes, sumVectors = 16, 8
	// sumGroup sums run at once. Their 16 accumulators keep four pipes busy through a latency of four cycles.
	sumGroup = 2
)

// The registers of a sum, between its accumulators and those of a loader.
const weightRegister, centreRegister, unitRegister, termRegister, spareRegister vec = 16, 20, 22, 24, 25

// vectors returns how many registers hold so many float64.
func vectors(values int) vec { return vec(values+1) / 2 }

// laneSums emits count sums in the order of the kernel package's lanes, over a slice parameter that they share.
// addTerms adds the next 8, 4 or 1 terms of sum k to the registers from sum on, with the shared slice's values in
// those from weightRegister on. Sum k ends in the low lane of register k·sumVectors.
func laneSums(count int, slice string, addTerms func(k int, sum vec, values int)) {
	shared, left := base(slice), length(slice)
	step := func(first vec, values int) {
		load(weightRegister, shared, 8*values)
		for k := range count {
			addTerms(k, vec(k)*sumVectors+first, values)
		}
	}
	end := vec(count) * sumVectors
	foldTo := func(half vec) {
		for v := range end {
			if v%sumVectors < half {
				fadd(v, v, v+half)
			}
		}
	}
	zeroFirst(end)
	loop(left, sumLanes, func() {
		step(0, chunk)
		step(vectors(chunk), chunk)
	})
	foldTo(4)
	foldTo(2)
	loop(left, 4, func() { step(0, 4) })
	foldTo(1)
	for v := vec(0); v < end; v += sumVectors {
		faddp(v, v, v)
	}
	loop(left, 1, func() { step(0, 1) })
}

func sum() gp {
	laneSums(1, "x", func(_ int, sum vec, values int) {
		for v := range vectors(values) {
			fadd(sum+v, sum+v, weightRegister+v)
		}
	})
	emit("FMOVD F0, (%v)", word("sum"))
	return integer(1)
}

func dots() gp {
	dst, next, stride, left := base("dst"), base("a"), word("stride"), length("dst")
	for _, group := range []int{sumGroup, 1} {
		loop(left, group, func() {
			rows := make([]gp, group)
			for g := range rows {
				rows[g] = copyOf(next)
				emit("ADD %v<<3, %v", stride, next)
			}
			laneSums(group, "x", func(g int, sum vec, values int) {
				load(rawRegister, rows[g], 8*values)
				for v := range vectors(values) {
					fmla(sum+v, rawRegister+v, weightRegister+v)
				}
			})
			for g := range rows {
				emit("FMOVD.P F%d, 8(%v)", g*sumVectors, dst)
			}
		})
	}
	return length("dst")
}

// columnSums emits Correlate or Squares.
func columnSums(squared bool) gp {
	forEachWidth(allWidths, func(l loader) {
		forColumns(sumGroup, l, centreRegister, unitRegister, func(positions, starts []gp) {
			laneSums(len(starts), "r", func(g int, sum vec, values int) {
				l.fetch(starts[g], values)
				for v := range vectors(values) {
					l.centred(termRegister, v, centreRegister+vec(g))
					weight := weightRegister + v
					if squared {
						fmul(termRegister, termRegister, unitRegister+vec(g))
						fmul(spareRegister, termRegister, weight)
						weight = spareRegister
					}
					fmla(sum+v, termRegister, weight)
				}
			})
			dst := base("dst")
			for g, position := range positions {
				sum := vec(g) * sumVectors
				if !squared {
					fmul(sum, sum, unitRegister+vec(g))
				}
				emit("FMOVD F%d, (%v)(%v<<3)", sum, dst, position)
			}
		})
	})
	return length("columns")
}
