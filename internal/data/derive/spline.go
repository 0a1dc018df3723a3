package derive

// A Piece is a cubic on [From, To), in u = (x - From) / (To - From). In that variable its coefficients are
// small, however large or uneven the knots.
type Piece struct {
	From, To float64
	// Cubic holds the coefficients of 1, u, u² and u³.
	Cubic [4]float64
}

// Pieces returns the cubic B-spline of five knots, in order, without the pieces of no width.
func Pieces(knots []float64) []Piece {
	var pieces []Piece
	for k := range 4 {
		from, width := knots[k], knots[k+1]-knots[k]
		if width == 0 {
			continue
		}
		// The recursion of Cox and de Boor, on polynomials. basis[i] is the B-spline that starts at knot i.
		var basis [4][4]float64
		basis[k][0] = 1
		for degree := 1; degree <= 3; degree++ {
			for i := 0; i+degree <= 3; i++ {
				var next [4]float64
				addRamp(&next, basis[i], from-knots[i], width, knots[i+degree]-knots[i])
				addRamp(&next, basis[i+1], knots[i+degree+1]-from, -width, knots[i+degree+1]-knots[i+1])
				basis[i] = next
			}
		}
		pieces = append(pieces, Piece{from, knots[k+1], basis[0]})
	}
	return pieces
}

// addRamp adds p times (a + b·u) / span. Where the span is empty, so is p.
func addRamp(sum *[4]float64, p [4]float64, a, b, span float64) {
	for i := 0; i < 3 && span != 0; i++ {
		sum[i] += float64(p[i] * (a / span))
		sum[i+1] += float64(p[i] * (b / span))
	}
}

type spline []Piece

func (s spline) at(x float64) float64 {
	for i := range s {
		if p := &s[i]; p.From <= x && x < p.To {
			u, c := (x-p.From)/(p.To-p.From), &p.Cubic
			return c[0] + float64(u*(c[1]+float64(u*(c[2]+float64(u*c[3])))))
		}
	}
	return 0
}
