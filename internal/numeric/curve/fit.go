package curve

import (
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
)

// Smoothing is the weight of a spline's squared bends, for each point fitted.
// It decides the coefficients that few points reach and leaves the others alone.
const Smoothing = 1e-7

// Fit sets the coefficients to the least-squares fit of the values g at z. The listed ones are zero.
func (c *Curve) Fit(z, g []float64, zeros ...int) {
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
	for _, i := range zeros {
		for j := range size {
			gram[i*size+j], gram[j*size+i] = 0, 0
		}
	}
	copy(c.Coef, linalg.Regress(mat.NewSymDense(size, gram), size-1, size-1))
}
