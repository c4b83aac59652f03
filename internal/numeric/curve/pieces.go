package curve

import "cmp"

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
	p := Pieces{Order: max(2, cmp.Or(c.Degree, len(c.Coef)-1)+1)}
	addTail := func(end float64) {
		g, h := c.Eval(end)
		if c.Tail == Hold {
			h = 0
		}
		p.add(end, g, h)
	}
	if c.Limited() {
		addTail(c.Lo)
		p.Breaks = append(p.Breaks, c.Lo)
	}
	c.Family.addPieces(c, &p)
	if c.Limited() {
		p.Breaks = append(p.Breaks, c.Hi)
		addTail(c.Hi)
	}
	return p
}

func (p *Pieces) add(origin float64, coef ...float64) {
	p.Origins = append(p.Origins, origin)
	p.Coef = append(p.Coef, coef...)
	p.Coef = append(p.Coef, make([]float64, p.Order-len(coef))...)
}
