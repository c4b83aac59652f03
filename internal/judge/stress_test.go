package judge_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// onSlowInput returns a plant and its judge, for a sum of slow waves that starts at rest and far from its mean.
func onSlowInput(plant string, frequencies ...float64) (*judge.Judge, tune.Candidate) {
	u := make([]float64, 4000)
	for k := range u {
		for _, w := range frequencies {
			u[k] += 1 - math.Cos(w*float64(k))
		}
	}
	m := testplant.Typed(plant)
	r := testplant.Prepared(testplant.Respond(m, u))
	return judge.New(r, tuning, judge.DefaultPolicy()), tune.Start(r, m)
}

func TestALargerInputDoesNotSetInWithAJump(t *testing.T) {
	j, stiff := onSlowInput("a(k+1) = 1.5*a(k) - 0.95*b(k) + 0.45*u(k) + 3*(u(k)-a(k))^3\nb(k+1) = a(k)\ny(k) = a(k)", 0.01)
	assert.True(t, j.SurvivesDouble(stiff))
}

// A high-pass answers the seams of the new input far more strongly than it does the record's input.
func TestALinearModelWhoseModesFadeCannotRunAway(t *testing.T) {
	j, highPass := onSlowInput("y(k) = 0.5*y(k-1) + u(k) - u(k-1)", 0.003, 0.005, 0.007)
	assert.False(t, j.Fragile(highPass))
}

// The filter has the plant's pole, so it hides any initial state from the fit.
func TestAStateThatANoiseFilterHidesDoesNotMakeAModelRunAway(t *testing.T) {
	m := testplant.Typed("x(k+1) = 0.9*x(k) + u(k)\ny(k) = x(k) + 0.001*x(k)^2")
	r := testplant.Prepared(testplant.Respond(m, testplant.Steps(500, 10, 1))).WithNoise([][]float64{{0.9}})
	c := tune.Start(r, m)
	c.States[0][0] = 1000
	assert.False(t, judge.New(r, tuning, judge.DefaultPolicy()).Fragile(c))
	c.Noise = r.Noise
	assert.False(t, judge.New(r.WithNoise(nil), tuning, judge.DefaultPolicy()).Fragile(c), "nor if the filter is the fit's own")
}

// Each curve is small within the range of the record, and steep on one side of it.
func TestAModelRunsAwayIfItLeavesTheRangeOnEitherSide(t *testing.T) {
	for _, sign := range []string{"+", "-"} {
		m := testplant.Typed("y(k) = u(k) " + sign + " 0.5*u(k)^12")
		r := testplant.Prepared(testplant.Drive(m, 600, 1, 1))
		j := judge.New(r, tuning, judge.DefaultPolicy())
		c := tune.Start(r, m)
		assert.False(t, j.Fragile(c), sign)
		assert.False(t, j.SurvivesDouble(c), sign)
	}
}

func TestAnUnstablePlantGetsNoSurrogateInput(t *testing.T) {
	r := testplant.Prepared(testplant.Drive(taps(1), 100, 1, 1))
	assert.NotNil(t, judge.Surrogate(r))
	r.Unstable = true
	assert.Nil(t, judge.Surrogate(r))
}
