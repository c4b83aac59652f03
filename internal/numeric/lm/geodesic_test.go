package lm

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// curvedValley shows its bend, times a factor.
type curvedValley struct {
	valley
	factor float64
	probes int
}

func (v *curvedValley) ResidualChange(step []float64) []float64 {
	v.probes++
	along, across := v.residuals(step)
	alongBefore, acrossBefore := v.residuals([]float64{0, 0})
	across += (v.factor - 1) * v.steepness * step[0] * step[0]
	return v.transposed(along-alongBefore, across-acrossBefore)
}

var narrow = valley{steepness: 1000, at: [2]float64{-1, 1}}

func stepsToTheEnd(t *testing.T, p Problem) int {
	t.Helper()
	res := Minimize(t.Context(), p, p.Try([]float64{0, 0}), Settings{MaxSteps: 2000, Floor: 1e-20})
	require.Less(t, res.Cost, 1e-20)
	return res.Steps
}

func TestBentStepsFollowAValleyInAFractionOfTheSteps(t *testing.T) {
	straight := stepsToTheEnd(t, new(narrow))
	assert.Less(t, stepsToTheEnd(t, &curvedValley{valley: narrow, factor: 1}), straight/3)
}

func TestABendThatOutgrowsTheStepIsNotFollowed(t *testing.T) {
	straight := stepsToTheEnd(t, new(narrow))
	assert.Equal(t, straight, stepsToTheEnd(t, &curvedValley{valley: narrow, factor: 1e18}))
}

// The floor is a parabola, so a step that keeps to it leaves no error across, however short damping has made it.
func TestOneProbeBendsAllStepsOfALinearisation(t *testing.T) {
	v := &curvedValley{valley: valley{steepness: 1000, at: [2]float64{0.8, 0.64}}, factor: 1}
	var d damped
	d.load(v.Linearize())
	for _, damping := range []float64{1e-9, 2e-7, 1e-6} {
		_, ok := d.solve(damping)
		require.True(t, ok)
		_, straight := v.residuals(d.step)
		d.followBend(v)
		_, bent := v.residuals(d.step)
		assert.Less(t, math.Abs(bent), math.Abs(straight)/4, "damping %g", damping)
	}
	assert.Equal(t, 1, v.probes)
}

// exponential has the one residual 2 − eˣ, at x = 0.
type exponential struct{ Problem }

func (exponential) ResidualChange(step []float64) []float64 { return []float64{1 - math.Exp(step[0])} }

func TestAProbeShowsTheSecondOrderAlone(t *testing.T) {
	var d damped
	d.load(Normal{JtJ: mat.NewSymDense(1, []float64{1}), Jtr: []float64{1}})
	_, ok := d.solve(0)
	require.True(t, ok)
	assert.InEpsilon(t, -0.5, d.probe(exponential{}).term[0], 0.05)
}
