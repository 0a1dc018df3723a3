package round

// Fold returns the fold of a row, from 0 to folds-1. Each run of folds consecutive rows is dealt one
// to a fold, so the folds differ in size by at most one row and none is empty by chance.
func Fold(seed uint64, row int64, folds uint32) uint32 {
	run, place := uint64(row)/uint64(folds), uint64(row)%uint64(folds)
	return uint32((Hash(seed, int64(run))>>32 + place) % uint64(folds))
}

// Folds sets dst to the folds of the rows from first on.
func Folds(dst []uint32, seed uint64, first int64, folds uint32) {
	for left := folds - uint32(first%int64(folds)); len(dst) > 0; left = folds {
		run, fold := dst[:min(int(left), len(dst))], Fold(seed, first, folds)
		for i := range run {
			wrapped := fold + uint32(i)
			run[i] = min(wrapped, wrapped-folds)
		}
		dst, first = dst[len(run):], first+int64(len(run))
	}
}

// StratifiedFolds is Folds for one block of rows, given the position of each row's class. Every class
// is spread over the folds to within one row, and so are all the rows.
func StratifiedFolds(dst []uint32, classes []float64, count int, seed uint64, first int64, folds uint32) {
	// A class is dealt in runs of one row a fold, each from a random fold on. Its last rows, too few for
	// a run, take up where those of the class before left off.
	type dealer struct{ left, leftInRun, next, lastRunFrom uint32 }
	dealers := make([]dealer, count)
	for _, class := range classes {
		dealers[int(class)].left++
	}
	from := uint32(Hash(^seed, first) % uint64(folds))
	for c := range dealers {
		dealers[c].lastRunFrom, from = from, (from+dealers[c].left)%folds
	}
	for i, class := range classes {
		d := &dealers[int(class)]
		if d.leftInRun == 0 {
			if d.leftInRun, d.next = folds, d.lastRunFrom; d.left >= folds {
				d.next, d.left = uint32(Hash(seed, first+int64(i))>>32)%folds, d.left-folds
			}
		}
		dst[i], d.leftInRun = d.next, d.leftInRun-1
		// Short of folds, the difference wraps around to a huge number.
		d.next = min(d.next+1, d.next+1-folds)
	}
}

// Hash returns 64 well-mixed bits that depend on a seed and a row number alone. It is SplitMix64.
func Hash(seed uint64, row int64) uint64 {
	x := seed*0xd1342543de82ef95 + uint64(row+1)*0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
