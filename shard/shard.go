// Package shard writes, verifies and reads a data set as Arrow IPC files listed in a manifest.
//
// To read a folder, call [ReadManifest] and then [Read] for each shard. Package rows writes one. A folder
// is a local path, or an s3://, gs:// or azblob:// URL.
//
// The types below are aliases. Their fields and methods are public, and are documented one by one where
// each alias points.
package shard

import "github.com/ppgd/ppgd/internal/data/packed"

const (
	// Format is the newest version of the manifest. A folder takes the oldest version that can express it.
	Format = packed.Format
	// MaxBlockRows is the most rows in a block, so that a uint16 names a row within it.
	MaxBlockRows = packed.MaxBlockRows
)

// A Manifest describes a folder of shards: its Schema, its counts of Rows, Features and Nonzeros, its
// Labels, its Stats, and an [Info] for each of its Shards. It depends on the data and the data flags
// alone, and its method Digest identifies the data set.
type Manifest = packed.Manifest

// Info describes one file of the folder: its Name, Bytes and Checksum, and the Rows that it holds from FirstRow on.
type Info = packed.Info

// Labels describes the label column: whether it is Numeric and Integer, its Min, Max, Mean and Std, and its Classes.
type Labels = packed.Labels

// A Class is one distinct label: its Name, the Value that blocks store for it, and its Rows and Weight.
type Class = packed.Class

// A Split describes the Column that makes the folds, and divides the blocks' keys into Spans. The keys are
// times if ByTime is set, and otherwise hashes.
type Split = packed.Split

// A Span counts the Rows whose keys run from its First up to the next span's.
type Span = packed.Span

// Stats holds each feature's weighted Mean and Std, and its Density, the share of the weight where it is not zero.
type Stats = packed.Stats

// A Block is a run of consecutive rows from FirstRow on, stored by column. Label has one value a row, as
// have Weight, Offset and Key where the data set has them. The features are in seven groups: DenseU8, DenseF32,
// DenseF64, SparseU8, SparseF32, SparseF64 and Genotypes. A feature that is in none is zero throughout the block.
type Block = packed.Block

// Value is a type that feature values are stored in: uint8, float32 or float64.
type Value = packed.Value

// Dense is a group of columns that hold a value for every row. Features numbers the columns, and Values
// holds them one after another.
type Dense[T Value] = packed.Dense[T]

// Sparse is a group of columns that hold only their nonzero values. Features numbers the columns, and
// Ends[k] is where column k ends in Rows and Values.
type Sparse[T Value] = packed.Sparse[T]

// Genotypes is a group of columns that hold two bits for every row: a count of 0, 1 or 2, or 3 for the column's
// entry in Fills. Features numbers the columns, and Codes holds them one after another, each in a multiple of 8 bytes.
type Genotypes = packed.Genotypes
