package curve

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// Polynomial returns the zero polynomial of the given degree on the range of z.
func Polynomial(degree int, z []float64) Curve {
	c := Curve{Coef: make([]float64, degree+1), Lo: floats.Min(z), Hi: floats.Max(z)}
	if !(c.Hi-c.Lo > 1e-9*max(-c.Lo, c.Hi, 1e-100)) {
		c.Lo, c.Hi = c.Lo-1, c.Hi+1
	}
	return c
}

// Spline returns the zero spline with the given number of inner knots on the
// range of z. Each knot lies between a quantile of z and an even spacing:
// quantiles alone leave the tails without knots, and coincide on quantised data.
func Spline(degree, inner int, z []float64) Curve {
	c := Polynomial(degree+inner, z)
	c.Degree = degree
	if !slices.IsSorted(z) {
		z = slices.Sorted(slices.Values(z))
	}
	c.Knots = slices.Repeat([]float64{c.Lo}, degree+1)
	for i := 1; i <= inner; i++ {
		t := float64(i) / float64(inner+1)
		c.Knots = append(c.Knots, 0.6*z[int(t*float64(len(z)-1))]+0.4*(c.Lo+t*(c.Hi-c.Lo)))
	}
	c.Knots = append(c.Knots, slices.Repeat([]float64{c.Hi}, degree+1)...)
	return c
}

// Smoothing is the weight of a spline's squared bends, for each point fitted.
// It decides the coefficients that few points reach and leaves the others alone.
const Smoothing = 1e-7

// Fit sets the coefficients to the least-squares fit of the values g at z.
func (c *Curve) Fit(z, g []float64) {
	size := len(c.Coef) + 1
	gram := make([]float64, size*size)
	var values, slopes [MaxOrder]float64
	add := func(first int, row []float64, weight, target float64) {
		for i, a := range row {
			line := gram[(first+i)*size:][:size]
			for j := i; j < len(row); j++ {
				line[first+j] += weight * a * row[j]
			}
			line[size-1] += weight * a * target
		}
	}
	for k, at := range z {
		first, n := c.Basis(&values, &slopes, at)
		add(first, values[:n], 1, g[k])
	}
	for _, b := range c.Bends() {
		add(b.First, b.Weights[:], Smoothing*float64(len(z)), 0)
	}
	copy(c.Coef, linalg.Regress(mat.NewSymDense(size, gram), size-1, size-1))
}
