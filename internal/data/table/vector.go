package table

import "sort"

// EndVector ends the vector of a row whose elements came in any order. It reports an index that the
// vector has twice.
func (c *Column) EndVector() (repeated uint32, ok bool) {
	start := c.Start(len(c.Ends))
	c.Ends = append(c.Ends, uint32(len(c.Indices)))
	indices := c.Indices[start:]
	if firstFall(indices) < 0 {
		return 0, true
	}
	sort.Sort(byIndex{indices, c.Numbers[start:]})
	if k := firstFall(indices); k >= 0 {
		return indices[k], false
	}
	return 0, true
}

func firstFall(indices []uint32) int {
	for k := 1; k < len(indices); k++ {
		if indices[k] <= indices[k-1] {
			return k
		}
	}
	return -1
}

type byIndex struct {
	indices []uint32
	values  []float64
}

func (s byIndex) Len() int           { return len(s.indices) }
func (s byIndex) Less(i, j int) bool { return s.indices[i] < s.indices[j] }
func (s byIndex) Swap(i, j int) {
	s.indices[i], s.indices[j] = s.indices[j], s.indices[i]
	s.values[i], s.values[j] = s.values[j], s.values[i]
}

// RemoveElements deletes the elements at the given indices from every vector.
func (c *Column) RemoveElements(indices map[uint32]bool) {
	var start, kept uint32
	for row, end := range c.Ends {
		for k := start; k < end; k++ {
			if !indices[c.Indices[k]] {
				c.Indices[kept], c.Numbers[kept] = c.Indices[k], c.Numbers[k]
				kept++
			}
		}
		start, c.Ends[row] = end, kept
	}
	c.Indices, c.Numbers = c.Indices[:kept], c.Numbers[:kept]
}
