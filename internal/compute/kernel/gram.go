package kernel

const (
	// StripColumns is how many columns of a panel Multiply takes on its left side.
	StripColumns = 8
	// StripWidth is the most columns on the right side. So many stay in the second-level cache.
	StripWidth = 192
)

// Multiply computes the products of the StripColumns columns from left on with the n columns from
// right on. They are kept for Deposit until the next call.
func (p *Panel) Multiply(left, right, n int) {
	p.products = Grow(p.products, StripColumns*StripWidth)
	_ = p.products[(StripColumns-1)*StripWidth+n-1]
	a := p.values[left*p.stride:][:StripColumns*p.stride]
	b := p.values[right*p.stride:][:roundUp(n, 4)*p.stride]
	if multiplyVector(p.products, a, b, p.stride, p.depth, n) != 0 {
		return
	}
	for k := range n {
		for j := 0; j < StripColumns; j += 4 {
			out := p.products[j*StripWidth+k:]
			out[0], out[StripWidth], out[2*StripWidth], out[3*StripWidth] = dot4(a[j*p.stride:], p.stride, b[k*p.stride:][:p.depth])
		}
	}
}

func dot4(a []int16, stride int, b []int16) (s0, s1, s2, s3 int32) {
	a0, a1, a2, a3 := a[:len(b)], a[stride:][:len(b)], a[2*stride:][:len(b)], a[3*stride:][:len(b)]
	for i, y := range b {
		s0 += int32(a0[i]) * int32(y)
		s1 += int32(a1[i]) * int32(y)
		s2 += int32(a2[i]) * int32(y)
		s3 += int32(a3[i]) * int32(y)
	}
	return s0, s1, s2, s3
}

// Deposit adds scale times the product of columns left+j and right+k to sums[k], on a grid as the
// function Deposit does. left and right are those of the last Multiply.
func (p *Panel) Deposit(sums []float64, left, j, right int, scale, grid float64) {
	depositProducts(sums, p.products[j*StripWidth:], p.steps[right:], scale*p.steps[left+j], grid)
}
