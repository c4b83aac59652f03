// Package curve evaluates and fits univariate functions that are linear in
// their coefficients, continued outside a range. Each [Family] of basis functions has a file.
package curve

import "gonum.org/v1/gonum/floats"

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

// Family is a family of basis functions. Its methods ignore the tail.
type Family interface {
	// Name is the family's name in a model file.
	Name() string
	// Zero returns the zero curve with so many inner knots on the range of z.
	Zero(degree, inner int, z []float64) Curve
	// Nonlinear reports whether coefficient i is zero in every straight line.
	Nonlinear(i int) bool

	// value takes the curve by value, so that evaluating one does not allocate.
	value(c Curve, z float64) (g, h float64)
	functions(c *Curve, values, slopes *[MaxOrder]float64, z float64) (first, n int)
	// line returns coefficient i of the curves g = 1 and g = z.
	line(c *Curve, i int) (one, z float64)
	// anchor returns the first of the two coefficients that set the value and the slope near z = 0.
	anchor(c *Curve) int
	stretch(c *Curve, factor float64)
	addPieces(c *Curve, p *Pieces)
	bends(c *Curve) []Bend
}

// Named returns the family of a name, or else the powers.
func Named(name string) Family {
	if name == (BSplines{}).Name() {
		return BSplines{}
	}
	return Powers{}
}

// Curve is Σ Coef[i]·Bᵢ(z), for the basis B of its family.
type Curve struct {
	Family Family
	Coef   []float64
	Degree int       // of a spline
	Knots  []float64 // of a spline, clamped
	Lo, Hi float64   // the range; not read if Tail is Extend
	Tail   Tail
}

// New returns a curve whose range is the span of its knots, if it has any.
func New(family Family, coef []float64, degree int, knots []float64, tail Tail) Curve {
	c := Curve{Family: family, Coef: coef, Degree: degree, Knots: knots, Tail: tail}
	if knots != nil {
		c.Lo, c.Hi = knots[0], knots[len(knots)-1]
	}
	return c
}

// Limited reports whether the range is part of the function.
func (c *Curve) Limited() bool { return c.Tail == Tangent || c.Tail == Hold }

// inside returns the point from which the tail reaches z.
func (c *Curve) inside(z float64) float64 {
	switch {
	case z < c.Lo && c.Limited():
		return c.Lo
	case z > c.Hi && c.Limited():
		return c.Hi
	}
	return z
}

// Eval returns the value and the slope at z.
func (c *Curve) Eval(z float64) (g, h float64) {
	at := c.inside(z)
	g, h = c.Family.value(*c, at)
	if at != z && c.Tail == Hold {
		return g, 0
	}
	return g + h*(z-at), h
}

// Values returns the value at each z.
func (c *Curve) Values(z []float64) []float64 {
	g := make([]float64, len(z))
	for k, at := range z {
		g[k], _ = c.Eval(at)
	}
	return g
}

// Basis computes the n basis functions that are not zero at z, from number
// first on, and their slopes.
func (c *Curve) Basis(values, slopes *[MaxOrder]float64, z float64) (first, n int) {
	at := c.inside(z)
	first, n = c.Family.functions(c, values, slopes, at)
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
	floats.Scale(b, c.Coef)
	c.Family.stretch(c, a)
	for i, v := range c.Coef {
		if v == 0 {
			c.Coef[i] = 0 // and not −0, which a model file would show
		}
	}
}

// Pins lists the coefficients that Pin sets to zero.
func (c *Curve) Pins(line bool) []int {
	first := c.Family.anchor(c)
	if line && len(c.Coef) > 1 {
		return []int{first, first + 1}
	}
	return []int{first}
}

// Pin subtracts a constant, or a line, so that the curve is near zero around
// z = 0. It returns what it subtracted, offset + slope·z.
func (c *Curve) Pin(line bool) (offset, slope float64) {
	pins := c.Pins(line)
	one, z := c.Family.line(c, pins[0])
	if len(pins) > 1 {
		nextOne, nextZ := c.Family.line(c, pins[1])
		slope = (one*c.Coef[pins[1]] - nextOne*c.Coef[pins[0]]) / (one*nextZ - nextOne*z)
	}
	offset = (c.Coef[pins[0]] - slope*z) / one
	for i := range c.Coef {
		one, z = c.Family.line(c, i)
		c.Coef[i] -= offset*one + slope*z
	}
	for _, i := range pins {
		c.Coef[i] = 0
	}
	return offset, slope
}

// Bend is the change in slope of a curve's control polygon at one of its
// coefficients: Σ Weights[i]·Coef[First+i].
type Bend struct {
	First   int
	Weights [3]float64
}

// Bends returns the second differences whose squares measure the roughness of
// a curve. They are zero for a line, and nil for a polynomial.
func (c *Curve) Bends() []Bend { return c.Family.bends(c) }
