package sim_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

// coverage tunes a plant on many draws of noise with a pole, and returns how often 95% intervals hold the true quantities.
func coverage(t *testing.T, plant *model.Model, pole float64, quantities func(*model.Model) []float64) float64 {
	t.Helper()
	const draws, samples = 200, 400
	truth := quantities(plant)
	var covered float64
	for draw := range uint64(draws) {
		rng := testplant.Rand(draw)
		data := testplant.Respond(plant, testplant.Gaussian(rng, samples, 1))
		var noise float64
		for k := range samples {
			noise = pole*noise + 0.02*rng.NormFloat64()
			data.Experiments[0].Y[0][k] += noise
		}
		plain := sim.Tuning{Robust: new(false), Noise: new(0), Trend: new(false)}
		tuned, err := sim.Tune(t.Context(), plant, data, plain)
		require.NoError(t, err)
		u, err := sim.EstimateUncertainty(t.Context(), tuned.Model, data, plain)
		require.NoError(t, err)
		values := quantities(tuned.Model)
		for i, e := range u.Propagate(quantities) {
			if math.Abs(values[i]-truth[i]) <= 1.96*e {
				covered++
			}
		}
	}
	return 100 * covered / float64(draws*len(truth))
}

func TestIntervalsCoverTheTruth(t *testing.T) {
	t.Parallel()
	narx := testplant.Typed("y(k) = 0.7*y(k-1) + 0.5*u(k-1) + 0.1*u(k-1)^3")
	states := testplant.Typed("x1(k+1) = 0.8*x1(k) + 0.3*x2(k) + u(k)\nx2(k+1) = -0.3*x1(k) + 0.7*x2(k) + 0.2*u(k)\ny(k) = x1(k) + 0.5*x2(k)")
	coefficients := func(m *model.Model) []float64 { return slices.Clone(m.Function.(*model.Polynomial).Coefficients[0]) }
	pole := func(m *model.Model) []float64 { return []float64{real(m.Poles()[0]), math.Abs(imag(m.Poles()[0]))} }
	for _, colour := range []float64{0, 0.9} {
		for _, percent := range []float64{coverage(t, narx, colour, coefficients), coverage(t, states, colour, pole)} {
			t.Log(percent)
			assert.InDelta(t, 94, percent, 4, "noise with the pole %g", colour)
		}
	}
}

func TestStandardErrorOfAGain(t *testing.T) {
	plant := testplant.Typed("y(k) = 2*u(k-1)")
	data := testplant.Noisy(testplant.Respond(plant, testplant.Gaussian(testplant.Rand(1), 2500, 1)), 10, 1)
	for _, o := range []sim.Tuning{{}, {Noise: new(3)}, {Trend: new(true)}, {NoRefit: true}} {
		u, err := sim.EstimateUncertainty(t.Context(), plant, data, o)
		require.NoError(t, err)
		require.Len(t, u.Estimates, 1)
		assert.Equal(t, "y(k): u(k-1)", u.Estimates[0].Name)
		assert.InEpsilon(t, 0.2/math.Sqrt(2500), u.Estimates[0].StandardError, 0.2)
	}
}
