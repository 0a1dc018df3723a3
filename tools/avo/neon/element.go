package neon

func axpy() gp {
	const term, sum variable = 0, 1
	y, x := base("y"), base("x")
	broadcastArgument(sharedRegister, "a")
	return stream("x", func(s streams) {
		s.load(term, x)
		s.peek(sum, y)
		s.do(fmla, sum, term, sharedRegister)
		s.store(sum, y)
	})
}

func weigh() gp {
	const peak, counted, w, absent variable = 0, 1, 2, 3
	dst, x, weight := base("dst"), base("x"), base("weight")
	zeroFirst(mostStreams)
	zero(sharedRegister)
	done := stream("x", func(s streams) {
		s.load(counted, x)
		s.load(w, weight)
		s.do(fcmeq, absent, w, sharedRegister)
		s.do(bic, counted, counted, absent)
		s.do(fmul, w, w, counted)
		s.store(w, dst)
		s.do(fabs, counted, counted)
		s.do(fmax, peak, peak, counted)
	})
	for k := vec(1); k < mostStreams; k++ {
		fmax(0, 0, k)
	}
	fmaxp(0, 0, 0)
	emit("FMOVD F0, (%v)", word("peak"))
	return done
}

func indicate() gp {
	const known, isYes variable = 0, 1
	const no, yes = sharedRegister, sharedRegister + 1
	dst, x := base("dst"), base("x")
	broadcastArgument(no, "no")
	broadcastArgument(yes, "yes")
	return stream("x", func(s streams) {
		s.load(known, x)
		s.do(fcmeq, isYes, known, yes)
		s.do(fcmeq, known, known, no)
		s.do(orr, known, known, isYes)
		for k := vec(1); k < s.count; k++ {
			and(0, 0, k)
		}
		// A lane in which every stream has one of the two is -1.
		addp(0, 0, 0)
		emit("CMN $2, %v", computed("FMOVD F0"))
		emit("BNE stop")
		s.do(and, isYes, isYes, number(1))
		s.store(isYes, dst)
	})
}

func prefetch() gp {
	const cacheLineBytes = 64
	x, left := base("x"), length("x")
	loop(left, cacheLineBytes/8, func() {
		emit("PRFM (%v), PLDL2KEEP", x)
		emit("ADD $%d, %v", cacheLineBytes, x)
	})
	return allBut(left, length("x"))
}

func deposit() gp {
	x := base("x")
	return depositTerms(func(s streams, term, _ variable) { s.load(term, x) })
}

func depositProducts() gp {
	products, steps := base("products"), base("steps")
	return depositTerms(func(s streams, term, spare variable) {
		load(spare.register(0), products, s.bytes()/2)
		for k := range s.count {
			sxtl32[k%2](term.register(k), spare.register(k/2))
		}
		s.do(scvtf, term, term)
		s.load(spare, steps)
		s.do(fmul, term, term, spare)
	})
}

// depositTerms adds the terms that next gives to the parameter "sums", scaled and rounded to the grid.
func depositTerms(next func(s streams, term, spare variable)) gp {
	const term, rounded, sum variable = 0, 1, 2
	const scale, grid = sharedRegister, sharedRegister + 1
	sums := base("sums")
	broadcastArgument(scale, "scale")
	broadcastArgument(grid, "grid")
	return stream("sums", func(s streams) {
		next(s, term, rounded)
		s.do(orr, rounded, grid, grid)
		s.do(fmla, rounded, term, scale)
		s.do(fsub, rounded, rounded, grid)
		s.peek(sum, sums)
		s.do(fadd, sum, sum, rounded)
		s.store(sum, sums)
	})
}
