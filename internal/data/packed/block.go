package packed

// MaxBlockRows is the most rows in a block, so that a uint16 names a row within it.
const MaxBlockRows = 1 << 16

// Value is a type that feature values are stored in.
type Value interface {
	uint8 | float32 | float64
}

// A Block is a run of consecutive rows, stored by column. A feature is in at most one of the seven
// groups, and is zero throughout the block if it is in none.
type Block struct {
	// FirstRow counts the rows of the data set that come before this block.
	FirstRow int64
	// Label has one value a row: the number itself, or the Value of the row's Class.
	Label []float64
	// Weight and Offset have one value a row, or none where the data set has no such column. Offset
	// includes the logarithm of the exposure.
	Weight, Offset []float64
	// Key has one value a row if the manifest has a Split.
	Key []float64

	DenseU8   Dense[uint8]
	DenseF32  Dense[float32]
	DenseF64  Dense[float64]
	SparseU8  Sparse[uint8]
	SparseF32 Sparse[float32]
	SparseF64 Sparse[float64]
	Genotypes Genotypes
}

// FeatureLists returns the Features of each group of a block.
func FeatureLists(b *Block) [7]*[]uint32 {
	return [...]*[]uint32{
		&b.DenseU8.Features, &b.DenseF32.Features, &b.DenseF64.Features,
		&b.SparseU8.Features, &b.SparseF32.Features, &b.SparseF64.Features, &b.Genotypes.Features,
	}
}

// Rows returns the number of rows in the block.
func (b *Block) Rows() int { return len(b.Label) }

// Dense is a group of columns that hold a value for every row.
type Dense[T Value] struct {
	// Features is ascending.
	Features []uint32
	// Values holds the columns one after another.
	Values []T
}

// Sparse is a group of columns that hold only their nonzero values.
type Sparse[T Value] struct {
	// Features is ascending.
	Features []uint32
	// Ends[k] is where column k ends in Rows and Values. It starts where the one before it ends.
	Ends []uint32
	// Rows is ascending within a column.
	Rows   []uint16
	Values []T
}
