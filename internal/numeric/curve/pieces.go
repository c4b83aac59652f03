package curve

import (
	"cmp"
	"math"
	"slices"
)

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

	pieces []piece
	last   piece
}

// Value returns the value at z. It remembers the piece, which the next z mostly shares, so it serves one goroutine.
func (p *Pieces) Value(z float64) float64 {
	last := &p.last
	if !(last.from <= z && z < last.to) {
		p.find(z)
	}
	z -= last.origin
	// Even and odd powers in two sums, whose multiplications overlap: a simulation waits for this value.
	square, coef := z*z, last.coef
	even, odd := coef[len(coef)-2], coef[len(coef)-1]
	for j := len(coef) - 3; j > 0; j -= 2 {
		odd = odd*square + coef[j]
		even = even*square + coef[j-1]
	}
	return even + odd*z
}

// piece is one polynomial with its interval, and an even number of coefficients.
type piece struct {
	from, to, origin float64
	coef             []float64
}

func (p *Pieces) find(z float64) {
	if p.pieces == nil {
		ends := slices.Concat([]float64{math.Inf(-1)}, p.Breaks, []float64{math.Inf(1)})
		for i, origin := range p.Origins {
			coef := make([]float64, p.Order+p.Order%2)
			copy(coef, p.Coef[i*p.Order:][:p.Order])
			p.pieces = append(p.pieces, piece{ends[i], ends[i+1], origin, coef})
		}
	}
	p.last = p.pieces[countUpTo(p.Breaks, z)]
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
