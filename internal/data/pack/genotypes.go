package pack

import "iter"

const (
	callsPerByte = 4
	// maxGenotypeBytes bounds a block of genotypes, of which each thread of a conversion holds two copies.
	maxGenotypeBytes = 128 << 20
	// At leastGenotypeRows, a column's feature number and fill take nearly as much room as its calls.
	leastGenotypeRows = 64
)

// WithGenotypes returns the cuts for rows that also have the calls of so many variants. Those never pass through
// a Packer, and so its other fields stay as they are. A shardRows of 0 leaves the size of shards to it.
func (p Plan) WithGenotypes(variants int, shardRows int64) Plan {
	rowBytes := int64(variants)/callsPerByte + 1
	p.BlockRows = min(p.BlockRows, floorPower(max(blockBytes/rowBytes, minDenseRows)), floorPower(max(maxGenotypeBytes/rowBytes, leastGenotypeRows)))
	if shardRows == 0 {
		p.ShardRows = p.BlockRows * max(min(shardBytes/(p.BlockRows*rowBytes), p.ShardRows/p.BlockRows), 1)
	}
	p.ShardRows = min(p.ShardRows, p.Rows)
	p.PartRows = p.ShardRows * max(p.BlockRows/p.ShardRows, 1)
	return p
}

// Blocks yields the rows of each block: from first up to end.
func (p Plan) Blocks() iter.Seq2[int64, int64] {
	return func(yield func(first, end int64) bool) {
		for first := int64(0); first < p.Rows && yield(first, p.blockEnd(first)); {
			first = p.blockEnd(first)
		}
	}
}
