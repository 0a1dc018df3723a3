package profile

import (
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"
)

// A sketch estimates a count of distinct values, within about 3%, from the smallest of their hashes.
// It holds them in ascending order.
type sketch []uint64

// The relative error is 1/√sketchSize.
const sketchSize = 1024

func (s *sketch) addText(text string) { s.add(xxhash.Sum64String(text)) }

// mix is the hash of SplitMix64, which costs far less than spelling a number to hash its text.
func mix(n uint64) uint64 {
	n += 0x9e3779b97f4a7c15
	n = (n ^ n>>30) * 0xbf58476d1ce4e5b9
	n = (n ^ n>>27) * 0x94d049bb133111eb
	return n ^ n>>31
}

// bound returns the hash from which one changes nothing.
func (s *sketch) bound() uint64 {
	if len(*s) < sketchSize {
		return math.MaxUint64
	}
	return (*s)[sketchSize-1]
}

func (s *sketch) merge(o sketch) {
	for _, hash := range o {
		s.add(hash)
	}
}

func (s *sketch) add(hash uint64) {
	if hash >= s.bound() {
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
