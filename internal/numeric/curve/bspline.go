package curve

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// span returns i such that Knots[i] ≤ z < Knots[i+1], or the nearest end piece.
func (c *Curve) span(z float64) int {
	return c.Degree + countUpTo(c.Knots[c.Degree+1:len(c.Coef)], z)
}

// countUpTo returns how many of the sorted values are at most z.
func countUpTo(sorted []float64, z float64) int {
	lo, hi := 0, len(sorted)
	for lo < hi {
		if mid := (lo + hi) / 2; sorted[mid] <= z {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo
}

// bsplines is the Cox-de Boor recursion for the B-splines of one span.
func (c *Curve) bsplines(values, slopes *[MaxOrder]float64, span int, z float64) {
	values[0] = 1
	for d := 1; d <= c.Degree; d++ {
		var carry, previous float64
		for i := range d {
			left, right := c.Knots[span+1+i-d], c.Knots[span+1+i]
			share := values[i] / (right - left)
			values[i], slopes[i] = carry+(right-z)*share, float64(d)*(previous-share)
			carry, previous = (z-left)*share, share
		}
		values[d], slopes[d] = carry, float64(d)*previous
	}
}

// site returns the Greville abscissa of coefficient i: a spline with these
// coefficients is the line g(z) = z.
func (c *Curve) site(i int) float64 {
	return floats.Sum(c.Knots[i+1:i+1+c.Degree]) / float64(c.Degree)
}

func (c *Curve) rescaleKnots(a float64) {
	floats.Scale(a, c.Knots)
	if a < 0 && c.Knots != nil {
		slices.Reverse(c.Knots)
		slices.Reverse(c.Coef)
	}
}

// Bend is the change in slope of a spline's control polygon at one of its
// coefficients: Σ Weights[i]·Coef[First+i].
type Bend struct {
	First   int
	Weights [3]float64
}

// Bends returns the second differences whose squares measure the roughness of
// a spline. They are zero for a line, and nil for a polynomial.
func (c *Curve) Bends() []Bend {
	if c.Knots == nil {
		return nil
	}
	var bends []Bend
	step := (c.Knots[len(c.Knots)-1] - c.Knots[0]) / float64(len(c.Coef))
	for i := 0; i+2 < len(c.Coef); i++ {
		a, b := step/(c.site(i+1)-c.site(i)), step/(c.site(i+2)-c.site(i+1))
		bends = append(bends, Bend{i, [3]float64{a, -a - b, b}})
	}
	return bends
}
