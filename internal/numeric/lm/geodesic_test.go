package lm

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"
)

// valley has the residuals 1−x and 1000(x²−y), so its floor is a narrow parabola.
type valley struct{ at, tried [2]float64 }

const steepness = 1000

func (v *valley) residuals(step []float64) (along, across float64) {
	x, y := v.at[0]+step[0], v.at[1]+step[1]
	return 1 - x, steepness * (x*x - y)
}

// transposed returns Jᵀ times a pair of residuals.
func (v *valley) transposed(along, across float64) []float64 {
	return []float64{along - 2*steepness*v.at[0]*across, steepness * across}
}

func (v *valley) Linearize() Normal {
	first, second := v.transposed(1, -2*steepness*v.at[0]), v.transposed(0, steepness)
	return Normal{JtJ: mat.NewSymDense(2, slices.Concat(first, second)), Jtr: v.transposed(v.residuals([]float64{0, 0}))}
}

func (v *valley) Try(step []float64) float64 {
	v.tried = [2]float64{v.at[0] + step[0], v.at[1] + step[1]}
	along, across := v.residuals(step)
	return along*along + across*across
}

func (v *valley) Accept() float64 {
	v.at = v.tried
	return v.Try([]float64{0, 0})
}

// curvedValley shows its bend, times a factor.
type curvedValley struct {
	valley
	factor float64
}

func (v *curvedValley) ResidualChange(step []float64) []float64 {
	along, across := v.residuals(step)
	alongBefore, acrossBefore := v.residuals([]float64{0, 0})
	across += (v.factor - 1) * steepness * step[0] * step[0]
	return v.transposed(along-alongBefore, across-acrossBefore)
}

func stepsToTheEnd(t *testing.T, p Problem) int {
	t.Helper()
	res := Minimize(t.Context(), p, p.Try([]float64{0, 0}), Settings{MaxSteps: 2000, Floor: 1e-20})
	require.Less(t, res.Cost, 1e-20)
	return res.Steps
}

func TestBentStepsFollowAValleyInAFractionOfTheSteps(t *testing.T) {
	start := valley{at: [2]float64{-1, 1}}
	straight := stepsToTheEnd(t, new(start))
	assert.Less(t, stepsToTheEnd(t, &curvedValley{start, 1}), straight/3)
}

func TestABendThatOutgrowsTheStepIsNotFollowed(t *testing.T) {
	start := valley{at: [2]float64{-1, 1}}
	straight := stepsToTheEnd(t, new(start))
	assert.Equal(t, straight, stepsToTheEnd(t, &curvedValley{start, 1e18}))
}
