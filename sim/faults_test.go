package sim_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

func TestTuneAddsNoTerms(t *testing.T) {
	for _, outside := range []string{"extend", "linear", "hold"} {
		m := testplant.Typed("y(k) = 0.7*y(k-1) + u(k) + g(y(k-1))\ng(z) = -0.12*z^3, range [-0.8, 0.8], outside " + outside)
		data := testplant.Drive(testplant.Typed("y(k) = 0.7*y(k-1) + u(k) - 0.1*y(k-1)^3 + 0.03*y(k-1)^2"), 1000, 1, 1)
		res, err := sim.Tune(t.Context(), m, data, sim.Tuning{})
		require.NoError(t, err)
		b := res.Model.Function.(*model.Decoupled).Branches[0]
		assert.Equal(t, []float64{0, 0, 0}, b.Coefficients[:3], outside)
		assert.Greater(t, b.Range.Hi, 1.0)
		assert.Equal(t, m.Parameters(), res.Model.Parameters())
		assert.Less(t, res.After, res.Before)
	}
}

func TestTuneWarnsOfAModelThatIsTooLargeForTheRecord(t *testing.T) {
	m := testplant.Typed("y(k) = u(k) + u(k)^2 + u(k)^3 + u(k-1) + u(k-1)^2 + u(k-1)^3 + u(k-2) + u(k-2)^2 + u(k-2)^3")
	res, err := sim.Tune(t.Context(), m, testplant.Noisy(testplant.Drive(m, 17, 1, 1), 1, 1), sim.Tuning{})
	require.NoError(t, err)
	assert.Contains(t, strings.Join(res.Warnings, ""), "too short for 9 parameters")
}

func TestTuneKeepsAnIntegratorExact(t *testing.T) {
	plant := func(pole, gain float64) *model.Model {
		return testplant.Typed(fmt.Sprintf("v(k+1) = 0.8*v(k) + %g*u(k)\nx(k+1) = %g*x(k) + v(k)\ny(k) = x(k)", gain, pole))
	}
	res, err := sim.Tune(t.Context(), plant(1, 0.9), testplant.Drive(plant(0.9995, 1), 500, 1, 1), sim.Tuning{})
	require.NoError(t, err)
	assert.Equal(t, complex(1, 0), res.Model.Poles()[0])
	assert.Less(t, res.After, res.Before)
}

// The screening's model is too coarse to find the drift exactly, and tuning must not take the credit for that.
func TestTuneScoresTheGivenModelUnderATrendOfItsOwn(t *testing.T) {
	plant := testplant.Typed("y(k) = 0.97*y(k-1) + 0.1*u(k) + 0.1*u(k)*u(k-9)")
	data := testplant.Noisy(testplant.Drive(plant, 600, 1, 1), 1, 1)
	y := data.Experiments[0].Y[0]
	testplant.AddRamp(y, -0.5, 0.5)
	res, err := sim.Tune(t.Context(), plant, data, sim.Tuning{Trend: new(true)})
	require.NoError(t, err)
	assert.InEpsilon(t, float64(res.After), float64(res.Before), 0.05)
	assert.Less(t, float64(res.After), 1.1, "the noise is 1%, once the first lags are rid of the drift too")
}

// The screening's model lacks the product, so its filter suits its own errors. The plant's are a random walk.
func TestTuneScoresTheGivenModelUnderAFilterOfItsOwn(t *testing.T) {
	plant := testplant.Typed("y(k) = 0.7*y(k-1) + u(k) + u(k)*u(k-9)")
	data := testplant.Drive(plant, 600, 1, 1)
	y := data.Experiments[0].Y[0]
	floats.Add(y, floats.CumSum(make([]float64, len(y)), testplant.Gaussian(testplant.Rand(2), len(y), 0.02)))
	o := sim.Tuning{Noise: new(1), Trend: new(false)}
	res, err := sim.Tune(t.Context(), plant, data, o)
	require.NoError(t, err)
	assert.InEpsilon(t, float64(res.After), float64(res.Before), 0.05)

	o.Ridge = new(1.0) // makes a poor model, which is rejected
	again, err := sim.Tune(t.Context(), res.Model, data, o)
	require.NoError(t, err)
	assert.Equal(t, res.Model, again.Model)
	assert.InEpsilon(t, float64(res.After), float64(again.After), 0.01)
}

// The ridge makes a poor model, whose trend makes up for some of its error.
func TestTuneKeepsAModelThatIsBetterUnderItsOwnTrend(t *testing.T) {
	plant := testplant.Typed("x(k+1) = 0.99*x(k) + 0.1*u(k) + 0.03*u(k)^3\ny(k) = x(k)")
	data := testplant.Noisy(testplant.Drive(plant, 600, 1, 1), 2, 1)
	y := data.Experiments[0].Y[0]
	testplant.AddRamp(y, -0.5, 0.5)
	res, err := sim.Tune(t.Context(), plant, data, sim.Tuning{Trend: new(true), Ridge: new(1.0)})
	require.NoError(t, err)
	assert.Equal(t, plant, res.Model)
	assert.InDelta(t, 2, float64(res.Before), 0.1, "the error is the noise")
	assert.Equal(t, res.Before, res.After)
	assert.Zero(t, res.Steps)
}

// The screening's model lacks the product, and leaves most of the drift in the record.
func TestAnUnchangedModelIsReportedWithItsOwnDrift(t *testing.T) {
	plant := testplant.Typed("y(k) = 0.97*y(k-1) + 0.1*u(k)*u(k-9)")
	data := testplant.Noisy(testplant.Respond(plant, testplant.Steps(500, 8, 11)), 5, 11)
	testplant.AddRamp(data.Experiments[0].Y[0], -0.54, 0.54)
	res, err := sim.Tune(t.Context(), plant, data, sim.Tuning{Trend: new(true), Ridge: new(1.0)})
	require.NoError(t, err)
	assert.Equal(t, plant, res.Model)
	assert.Regexp(t, `y drifts by 1\.0[6-9] `, res.Warnings[0])
	var factor float64
	_, clause, _ := strings.Cut(res.Warnings[0], "too small by ")
	_, err = fmt.Sscanf(clause, "a factor of %g", &factor)
	require.NoError(t, err)
	assert.InDelta(t, 5, factor*float64(res.After), 0.3, "the error is the noise")
}

// An input that rises moves the output along a line, as the drift does. That part of the spread is the plant's.
func TestErrorsUnderADriftAreRelativeToTheWholeResponse(t *testing.T) {
	plant := testplant.Typed("y(k) = 0.8*y(k-1) + 0.2*u(k)")
	u := testplant.Steps(600, 5, 1)
	testplant.AddRamp(u, 0, 10)
	data := testplant.Noisy(testplant.Respond(plant, u), 1, 1)
	y := data.Experiments[0].Y[0]
	testplant.AddRamp(y, -1, 1)
	res, err := sim.Tune(t.Context(), plant, data, sim.Tuning{Trend: new(true)})
	require.NoError(t, err)
	assert.InDelta(t, 1, float64(res.After), 0.1, "the error is the noise")
}

func TestMissingOutputsAreNamedAndNotScored(t *testing.T) {
	for _, kind := range []model.Kind{model.NARX, model.StateSpace} {
		m := testplant.Form{Kind: kind}.Model(1)
		data := testplant.Drive(m, 400, 1, 1)
		for k := range 400 {
			if k%4 != 0 {
				data.Experiments[0].Y[1][k] = math.NaN()
			}
		}
		_, err := sim.Compare(t.Context(), data, sim.Options{}, m)
		require.ErrorContains(t, err, "y2 is NaN")
		data.MissingOutputs = true
		scores, err := sim.Compare(t.Context(), data, sim.Options{}, m)
		require.NoError(t, err)
		assert.InDelta(t, 100, float64(scores[0].Data[1].Fit), 1e-3)
		assert.Contains(t, scores[0].Warnings[0], "y2 lacks a value in 300 of the 400 rows")
	}
}
