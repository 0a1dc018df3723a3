package profile

import (
	"slices"

	"github.com/cespare/xxhash/v2"
)

// A sketch estimates a count of distinct texts, within about 3%, from the smallest of their hashes.
// It holds them in ascending order.
type sketch []uint64

// The relative error is 1/√sketchSize.
const sketchSize = 1024

func (s *sketch) addText(text string) { s.add(xxhash.Sum64String(text)) }

func (s *sketch) add(hash uint64) {
	if len(*s) == sketchSize && hash >= (*s)[sketchSize-1] {
		return
	}
	if at, found := slices.BinarySearch(*s, hash); !found {
		*s = slices.Insert((*s)[:min(len(*s), sketchSize-1)], at, hash)
	}
}

func (s sketch) count() int64 {
	if len(s) < sketchSize {
		return int64(len(s))
	}
	return int64((sketchSize - 1) * (0x1p64 / float64(s[sketchSize-1])))
}
