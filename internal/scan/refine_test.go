package scan

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/diff/fd"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

// roughSpline returns a refinement, and a function for it whose one branch has random coefficients.
func roughSpline(t *testing.T) (*refinement, *model.Decoupled) {
	t.Helper()
	s := factorizerOf(t, testplant.Function(3, 2, 1, 3, 1), 100)
	shape := withFittingTail(branches.Shape{Basis: model.BasisSpline, Degree: 3, Knots: 8})
	f := s.factorize(t.Context(), 1, 1, shape)[0].f
	f.Branches[0].Coefficients = testplant.Gaussian(testplant.Rand(1), len(f.Branches[0].Coefficients), 1)
	return &refinement{cloud: &s.space.fit}, f
}

func TestTheGradientOfASplineIncludesItsBends(t *testing.T) {
	r, f := roughSpline(t)
	descent := r.normal(r.evaluate(f), allLinear).Jtr
	cost := func(step []float64) float64 {
		moved := f.Clone()
		move(moved, allLinear, step)
		return r.evaluate(moved).cost
	}
	// The cost is quadratic in these unknowns, so a long step gives its gradient exactly.
	gradient := fd.Gradient(nil, cost, make([]float64, len(descent)), &fd.Settings{Formula: fd.Central, Step: 1})
	for i, slope := range gradient {
		assert.InDelta(t, -slope/2, descent[i], 1e-9, i)
	}
}

func TestOneProjectionSolvesForAllCoefficientsOfASpline(t *testing.T) {
	r, f := roughSpline(t)
	solved := r.project(f, allLinear)
	for i, slope := range r.normal(solved, allLinear).Jtr {
		assert.InDelta(t, 0, slope, 1e-8, i)
	}
	assert.Greater(t, solved.cost, linalg.Squares(solved.residual), "its bends cost something")
}
