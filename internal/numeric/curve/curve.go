// Package curve evaluates and fits univariate functions that are linear in
// their coefficients: polynomials and B-splines, continued outside a range.
package curve

// MaxOrder bounds the degree plus one.
const MaxOrder = 21

// Tail says how a curve goes on outside its range.
// Any value but Tangent and Hold extends it.
type Tail string

// The continuations.
const (
	Extend  Tail = "extend" // the same polynomial, or the end piece
	Tangent Tail = "linear" // the tangent at the end of the range
	Hold    Tail = "hold"   // the value at the end of the range
)

// Curve is Σ Coef[i]·Bᵢ(z). The basis B is the powers of z if Knots is nil, and
// otherwise the B-splines of the given degree on the clamped knot vector.
type Curve struct {
	Coef   []float64
	Degree int // of a spline
	Knots  []float64
	Lo, Hi float64 // the range; not read if Tail is Extend
	Tail   Tail
}

// New returns a curve whose range is the span of its knots, if it has any.
func New(coef []float64, degree int, knots []float64, tail Tail) Curve {
	c := Curve{Coef: coef, Degree: degree, Knots: knots, Tail: tail}
	if knots != nil {
		c.Lo, c.Hi = knots[0], knots[len(knots)-1]
	}
	return c
}

// Limited reports whether the range is part of the function.
func (c *Curve) Limited() bool { return c.Tail == Tangent || c.Tail == Hold }

// Eval returns the value and the slope at z.
func (c *Curve) Eval(z float64) (g, h float64) {
	var values, slopes [MaxOrder]float64
	first, n := c.Basis(&values, &slopes, z)
	for i, coef := range c.Coef[first : first+n] {
		g += coef * values[i]
		h += coef * slopes[i]
	}
	return g, h
}

// Basis computes the n basis functions that are not zero at z, from number
// first on, and their slopes.
func (c *Curve) Basis(values, slopes *[MaxOrder]float64, z float64) (first, n int) {
	at := z
	if c.Limited() {
		if z < c.Lo {
			at = c.Lo
		} else if z > c.Hi {
			at = c.Hi
		}
	}
	if c.Knots == nil {
		n = len(c.Coef)
		values[0], slopes[0] = 1, 0
		for i := 1; i < n; i++ {
			values[i], slopes[i] = values[i-1]*at, float64(i)*values[i-1]
		}
	} else {
		span := c.span(at)
		c.bsplines(values, slopes, span, at)
		first, n = span-c.Degree, c.Degree+1
	}
	switch {
	case at == z:
	case c.Tail == Hold:
		clear(slopes[:n])
	default:
		for i := range n {
			values[i] += slopes[i] * (z - at)
		}
	}
	return first, n
}

// Rescale changes the curve so that it takes at a·z the value b·g that it had as g at z.
// The factor a must not be zero. The slices are changed in place.
func (c *Curve) Rescale(a, b float64) {
	c.Lo, c.Hi = min(a*c.Lo, a*c.Hi), max(a*c.Lo, a*c.Hi)
	for i := range c.Coef {
		c.Coef[i] *= b
		if c.Knots == nil {
			b /= a
		}
	}
	c.rescaleKnots(a)
}

// Pin subtracts a constant, or a line, so that coefficient first is zero, and
// with a line the next too. It returns what it subtracted, offset + slope·z.
// The curve is then near zero around z = 0.
func (c *Curve) Pin(line bool) (first int, offset, slope float64) {
	line = line && len(c.Coef) > 1
	if c.Knots == nil {
		if offset, c.Coef[0] = c.Coef[0], 0; line {
			slope, c.Coef[1] = c.Coef[1], 0
		}
		return 0, offset, slope
	}
	for first+2 < len(c.Coef) && c.site(first+1) < 0 {
		first++
	}
	if line {
		slope = (c.Coef[first+1] - c.Coef[first]) / (c.site(first+1) - c.site(first))
	}
	offset = c.Coef[first] - slope*c.site(first)
	for i := range c.Coef {
		c.Coef[i] -= offset + slope*c.site(i)
	}
	if c.Coef[first] = 0; line {
		c.Coef[first+1] = 0
	}
	return first, offset, slope
}
