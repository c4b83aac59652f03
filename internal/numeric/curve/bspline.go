package curve

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// BSplines is the family of B-splines on a clamped knot vector.
type BSplines struct{}

// Name implements [Family].
func (BSplines) Name() string { return "spline" }

// Nonlinear implements [Family]. A line has a part in every B-spline.
func (BSplines) Nonlinear(int) bool { return false }

// Zero implements [Family]. Each knot lies between a quantile of z and an even spacing:
// quantiles alone leave the tails without knots, and coincide on quantised data.
func (BSplines) Zero(degree, inner int, z []float64) Curve {
	const quantileShare = 0.6
	c := Powers{}.Zero(degree+inner, 0, z)
	c.Family, c.Degree = BSplines{}, degree
	if !slices.IsSorted(z) {
		z = slices.Sorted(slices.Values(z))
	}
	c.Knots = slices.Repeat([]float64{c.Lo}, degree+1)
	for i := 1; i <= inner; i++ {
		t := float64(i) / float64(inner+1)
		quantile, even := z[int(t*float64(len(z)-1))], c.Lo+t*(c.Hi-c.Lo)
		c.Knots = append(c.Knots, quantileShare*quantile+(1-quantileShare)*even)
	}
	c.Knots = append(c.Knots, slices.Repeat([]float64{c.Hi}, degree+1)...)
	return c
}

func (b BSplines) value(c Curve, z float64) (g, h float64) {
	var values, slopes [MaxOrder]float64
	first, n := b.functions(&c, &values, &slopes, z)
	for i, coef := range c.Coef[first:][:n] {
		g += coef * values[i]
		h += coef * slopes[i]
	}
	return g, h
}

func (BSplines) functions(c *Curve, values, slopes *[MaxOrder]float64, z float64) (first, n int) {
	span := c.span(z)
	c.bsplines(values, slopes, span, z)
	return span - c.Degree, c.Degree + 1
}

func (BSplines) line(c *Curve, i int) (one, z float64) { return 1, c.site(i) }

func (BSplines) anchor(c *Curve) int {
	first := 0
	for first+2 < len(c.Coef) && c.site(first+1) < 0 {
		first++
	}
	return first
}

func (BSplines) stretch(c *Curve, factor float64) {
	floats.Scale(factor, c.Knots)
	if factor < 0 {
		slices.Reverse(c.Knots)
		slices.Reverse(c.Coef)
	}
}

func (BSplines) bends(c *Curve) []Bend {
	var bends []Bend
	step := (c.Knots[len(c.Knots)-1] - c.Knots[0]) / float64(len(c.Coef))
	for i := 0; i+2 < len(c.Coef); i++ {
		a, b := step/(c.site(i+1)-c.site(i)), step/(c.site(i+2)-c.site(i+1))
		bends = append(bends, Bend{i, [3]float64{a, -a - b, b}})
	}
	return bends
}

func (BSplines) addPieces(c *Curve, p *Pieces) {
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
		p.add(origin, c.taylor(span, origin)...)
	}
}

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
