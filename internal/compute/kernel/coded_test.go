package kernel

func init() {
	kernelCases["coded"] = func(a *arena, n int) {
		columns, codes := make([]Coded, a.IntN(14)), stored[uint8](a, 5*n+1)
		for k := range columns {
			columns[k] = Coded{a.IntN(len(codes) - (n+3)/4 + 1), [4]float64(a.floats(4))}
		}
		CombineCoded(a.floats(n), codes, columns)
		CorrelateCoded(a.floats(len(columns)), codes, columns, a.floats(n))
	}
}
