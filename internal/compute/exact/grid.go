package exact

// A Grid rounds numbers to multiples of a power of two, so that plain float64 additions of them
// are exact. Its value is the constant whose addition does the rounding.
type Grid float64

// NewGrid returns the grid for terms whose magnitudes add up to at most bound, a power of two. Its
// step is bound/2^49, which leaves room for a bound that is up to four times too low.
func NewGrid(bound float64) Grid { return Grid(12 * bound) }

// Round returns the grid point nearest to x.
func (g Grid) Round(x float64) float64 { return (float64(x) + float64(g)) - float64(g) }
