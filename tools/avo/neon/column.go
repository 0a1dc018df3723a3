package neon

import "math/bits"

// The layout of the kernel package's Column: the offsets of its fields, and the logarithm of its size.
const startField, centreField, factorField, columnShift = 0, 16, 24, 5

func log2(n int) int { return bits.TrailingZeros(uint(n)) }

// forColumns emits body for the parameter "columns", in groups of a size and then one by one. The list is cut into
// as many equal runs, and a group is entry k of each. The body is given where its columns are in the list and where
// their values start. Their centres and factors are in the registers from centre and factor on.
func forColumns(size int, l loader, centre, factor vec, body func(positions, starts []gp)) {
	k, columns, values := integer(0), base("columns"), word("values")
	for _, size := range []int{size, 1} {
		top, end := newLabel("group"), newLabel("end")
		place(top)
		scope(func() {
			run := length("columns")
			if size > 1 {
				emit("LSR $%d, %v", log2(size), run)
			}
			emit("CMP %v, %v", run, k)
			emit("BGE %s", end)
			positions, starts := []gp{k}, make([]gp, size)
			for g := range starts {
				if g > 0 {
					positions = append(positions, computed("ADD %v, %v", run, positions[g-1]))
				}
				at := computed("ADD %v<<%d, %v", positions[g], columnShift, columns)
				l.setCentre(centre+vec(g), offset(at, centreField))
				broadcast(factor+vec(g), offset(at, factorField))
				emit("MOVD %d(%v), %[2]v", startField, at)
				emit("ADD %v<<%d, %v, %[1]v", at, log2(l.bytes), values)
				starts[g] = at
			}
			body(positions, starts)
		})
		emit("ADD $1, %v", k)
		emit("B %s", top)
		place(end)
		if size > 1 {
			emit("LSL $%d, %v", log2(size), k)
		}
	}
}

func combine() gp {
	const group = 4
	const sum, centre, factor, z vec = 0, 4, 8, 12
	forEachWidth(allWidths, func(l loader) {
		forColumns(group, l, centre, factor, func(_, starts []gp) {
			dst := base("dst")
			loop(length("dst"), chunk, func() {
				peek(sum, dst, 8*chunk)
				for g, start := range starts {
					l.fetch(start, chunk)
					for v := range vectors(chunk) {
						l.centred(z, v, centre+vec(g))
						fmla(sum+v, z, factor+vec(g))
					}
				}
				store(sum, dst, 8*chunk)
			})
		})
	})
	return computed("AND $%d, %v", -chunk, length("dst"))
}
