package curve

import "slices"

// Pieces is a curve written as one polynomial for each interval, the form that
// is quickest to evaluate and simplest to export.
//
// Piece i holds from Breaks[i-1] to Breaks[i], and the first and last hold
// without end. Its value is Σⱼ Coef[i·Order+j]·(z − Origins[i])ʲ.
type Pieces struct {
	Order   int
	Breaks  []float64
	Origins []float64
	Coef    []float64
}

// Value returns the value at z.
func (p *Pieces) Value(z float64) float64 {
	coef := p.Coef
	if len(p.Breaks) > 0 {
		i := countUpTo(p.Breaks, z)
		coef = coef[i*p.Order:][:p.Order]
		z -= p.Origins[i]
	}
	g := coef[len(coef)-1]
	for j := len(coef) - 2; j >= 0; j-- {
		g = g*z + coef[j]
	}
	return g
}

// Pieces converts the curve. A single piece has its origin at zero.
func (c *Curve) Pieces() Pieces {
	p := Pieces{Order: max(2, len(c.Coef))}
	add := func(origin float64, coef ...float64) {
		p.Origins = append(p.Origins, origin)
		p.Coef = append(append(p.Coef, coef...), make([]float64, p.Order-len(coef))...)
	}
	tail := func(end float64) {
		g, h := c.Eval(end)
		if c.Tail == Hold {
			h = 0
		}
		add(end, g, h)
	}
	if c.Knots != nil {
		p.Order = c.Degree + 1
	}
	if c.Limited() {
		tail(c.Lo)
		p.Breaks = append(p.Breaks, c.Lo)
	}
	if c.Knots == nil {
		add(0, c.Coef...)
	} else {
		first, last := c.Degree, len(c.Coef)-1
		if c.Limited() {
			first, last = c.span(c.Lo), c.span(c.Hi)
		}
		for span := first; span <= last; span++ {
			origin := c.Knots[span]
			if origin == c.Knots[span+1] {
				continue
			}
			if span > first {
				p.Breaks = append(p.Breaks, origin)
			} else if first == last && !c.Limited() {
				origin = 0
			}
			add(origin, c.taylor(span, origin)...)
		}
	}
	if c.Limited() {
		p.Breaks = append(p.Breaks, c.Hi)
		tail(c.Hi)
	}
	return p
}

// taylor returns the piece of one span in powers of z − origin, by running de
// Boor's algorithm on polynomials instead of numbers.
func (c *Curve) taylor(span int, origin float64) []float64 {
	order := c.Degree + 1
	d := make([][MaxOrder]float64, order)
	for i := range d {
		d[i][0] = c.Coef[span-c.Degree+i]
	}
	for level := 1; level < order; level++ {
		for i := c.Degree; i >= level; i-- {
			left, right := c.Knots[span-c.Degree+i], c.Knots[span+1+i-level]
			var next [MaxOrder]float64
			for j := range level {
				slope := (d[i][j] - d[i-1][j]) / (right - left)
				next[j] += d[i-1][j] + slope*(origin-left)
				next[j+1] += slope
			}
			d[i] = next
		}
	}
	return slices.Clone(d[c.Degree][:order])
}
