package packed

// MissingCall is the code of a genotype that is not known. Any other code is the count of an allele: 0, 1 or 2.
const MissingCall = 3

// Genotypes is a group of columns that hold a code of two bits for every row.
type Genotypes struct {
	// Features is ascending.
	Features []uint32
	// Fills holds, for each column, the value that code 3, a missing call, stands for. Other codes stand for themselves.
	Fills []float64
	// Codes holds the columns one after another, each padded with zeros to a multiple of 8 bytes. A byte has four
	// rows, with the first in its lowest bits.
	Codes []uint8
}

// CodeBytes returns the size of a column of Genotypes.
func CodeBytes(rows int) int { return (rows + 31) / 32 * 8 }

// Code returns the code of a row in a column of Genotypes.
func Code(column []uint8, row int) uint8 { return column[row/4] >> (row % 4 * 2) & 3 }
