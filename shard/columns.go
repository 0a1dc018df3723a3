package shard

import (
	"unsafe"

	"github.com/apache/arrow/go/v17/arrow"
)

type element interface {
	uint8 | uint16 | uint32 | float32 | float64
}

// A column ties a list column of the Arrow file to the slice that it stores.
type column struct {
	name string
	kind arrow.FixedWidthDataType
	// bytes views the slice as memory, and alias points the slice at memory. Arrow files are
	// little-endian, as every supported machine is.
	bytes func() []byte
	alias func([]byte)
	// pads marks a column of zeros that makes the values of the next one start on a cache line.
	pads bool
}

func bind[T element](name string, slice *[]T) column {
	return column{
		name:  name,
		kind:  arrow.GetDataType[T]().(arrow.FixedWidthDataType),
		bytes: func() []byte { return arrow.GetBytes(*slice) },
		alias: func(data []byte) {
			if *slice = nil; len(data) > 0 {
				*slice = unsafe.Slice((*T)(unsafe.Pointer(&data[0])), len(data)/int(unsafe.Sizeof(T(0))))
			}
		},
	}
}

// blockColumns lists the slices of a block in the order of the file. Only the files of a data set that has keys
// or genotypes have their columns.
func blockColumns(b *Block, keys, genotypes bool) []column {
	all := []column{bind("label", &b.Label), bind("weight", &b.Weight), bind("offset", &b.Offset)}
	if keys {
		all = append(all, bind("key", &b.Key))
	}
	all = appendDense(all, "dense_u8", &b.DenseU8)
	all = appendDense(all, "dense_f32", &b.DenseF32)
	all = appendDense(all, "dense_f64", &b.DenseF64)
	all = appendSparse(all, "sparse_u8", &b.SparseU8)
	all = appendSparse(all, "sparse_f32", &b.SparseF32)
	all = appendSparse(all, "sparse_f64", &b.SparseF64)
	if g := &b.Genotypes; genotypes {
		all = append(all, bind("genotype_features", &g.Features), bind("genotype_fills", &g.Fills), pad("genotype"), bind("genotype_codes", &g.Codes))
	}
	return all
}

func pad(group string) column {
	padding := bind(group+"_padding", new([]uint8))
	padding.pads = true
	return padding
}

func appendDense[T Value](all []column, group string, d *Dense[T]) []column {
	return append(all, bind(group+"_features", &d.Features), pad(group), bind(group+"_values", &d.Values))
}

func appendSparse[T Value](all []column, group string, s *Sparse[T]) []column {
	return append(all, bind(group+"_features", &s.Features), bind(group+"_ends", &s.Ends),
		bind(group+"_rows", &s.Rows), bind(group+"_values", &s.Values))
}
