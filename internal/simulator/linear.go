package simulator

import (
	"math"
	"math/cmplx"

	"github.com/fcpd-go/fcpd/model"
)

// IsLinear reports whether a model's function is a polynomial of degree 1 or less, or has no branch yet.
func IsLinear(m *model.Model) bool {
	if f, ok := m.Function.(*model.Decoupled); ok {
		return len(f.Branches) == 0
	}
	p, ok := m.Function.(*model.Polynomial)
	return ok && p.Degree() <= 1
}

// Faded is the [Growth] of a mode that has died out: three time constants leave so much.
const Faded = 0.05

// Growth returns the factor by which the slowest mode of a model's linear part grows in so many samples.
// It is zero if there is no mode.
func Growth(m *model.Model, samples int) float64 {
	poles := m.Poles()
	if len(poles) == 0 {
		return 0
	}
	return math.Pow(cmplx.Abs(poles[0]), float64(samples))
}
