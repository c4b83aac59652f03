package simulator_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

func TestFilterTakesAKalmanStep(t *testing.T) {
	m := testplant.Typed("x(k+1) = 0.5*x(k) + u(k)\na(k) = x(k)\nb(k) = 2*x(k)")
	// From x = 0 with the variance 1, each sensor adds an information of 1.
	for name, c := range map[string]struct {
		measured        []float64
		state, variance float64
	}{
		"both sensors": {[]float64{3, 12}, (3 + 6) / 3.0, 1 / 3.0},
		"one sensor":   {[]float64{nan, 12}, 6 / 2.0, 1 / 2.0},
		"no sensor":    {[]float64{nan, nan}, 0, 1},
	} {
		stepper := simulator.NewStepper(m)
		stepper.AddFilter(simulator.Noise{Process: [][]float64{{0.1}}, Measurement: []float64{1, 4}})
		stepper.Restore([]float64{0, 1})
		stepper.Step(make([]float64, 2), []float64{10})
		stepper.Observe(c.measured)
		assert.InDeltaSlice(t, []float64{0.5*c.state + 10, 0.25*c.variance + 0.1}, stepper.Save(nil), 1e-12, name)
	}
}

// The position of a mass is measured, and a force that changes at each sample acts on it.
// With unit variances for the force and the sensor, [3 2; 2 2] solves the Riccati equation.
func TestFilterSettlesAtTheKnownCovariance(t *testing.T) {
	stepper := simulator.NewStepper(testplant.Typed("x(k+1) = x(k) + v(k)\nv(k+1) = v(k) + u(k)\ny(k) = x(k)"))
	stepper.AddFilter(simulator.Noise{Process: [][]float64{{0.25, 0.5}, {0.5, 1}}, Measurement: []float64{1}})
	for range 50 {
		stepper.Step(make([]float64, 1), []float64{0})
		stepper.Observe([]float64{0})
	}
	assert.InDeltaSlice(t, []float64{3, 2, 2, 2}, stepper.Save(nil)[2:], 1e-9)
}

func TestEstimateNoiseRecoversPlantedVariances(t *testing.T) {
	const samples, process, measurement = 1500, 0.04, 0.09
	rng := testplant.Rand(1)
	u := testplant.Gaussian(rng, samples, 1)
	y := testplant.Gaussian(rng, samples, math.Sqrt(measurement))
	var x float64
	for k, disturbance := range testplant.Gaussian(rng, samples, math.Sqrt(process)) {
		y[k] += x
		x = 0.9*x + u[k] + disturbance
	}
	program := simulator.Compile(testplant.Typed("x(k+1) = 0.9*x(k) + u(k)\ny(k) = x(k)"))
	noise := program.EstimateNoise(t.Context(), experiment(u, y), 20)
	assert.InEpsilon(t, process, noise.Process[0][0], 0.15)
	assert.InEpsilon(t, measurement, noise.Measurement[0], 0.15)
}

func TestHorizonOfNARXReadsMeasuredLags(t *testing.T) {
	program := simulator.Compile(testplant.Typed("y(k) = 0.5*y(k-1) + u(k)"))
	e := experiment(make([]float64, 6), []float64{8, 1, 2, 3, 4, 5})
	for horizon, want := range map[int][]float64{
		1:   {8, 4, 0.5, 1, 1.5, 2},
		2:   {8, 4, 2, 0.25, 0.5, 0.75},
		100: {8, 4, 2, 1, 0.5, 0.25},
	} {
		run, diverged := program.Predict(t.Context(), e, 1, horizon, nil, simulator.Noise{})
		require.Nil(t, diverged)
		assert.Equal(t, want, output(run, 0), horizon)
	}
}

// With an exact sensor the filter knows the state at each measurement, and the prediction fades from there.
func TestHorizonOfAStateSpaceModelStartsFromTheFilteredState(t *testing.T) {
	program := simulator.Compile(testplant.Typed("x(k+1) = 0.5*x(k) + u(k)\ny(k) = x(k)"))
	y := testplant.Gaussian(testplant.Rand(1), 12, 1)
	noise := simulator.Noise{Process: [][]float64{{1}}, Measurement: []float64{0}}
	run, diverged := program.Predict(t.Context(), experiment(make([]float64, 12), y), 2, 3, nil, noise)
	require.Nil(t, diverged)
	want := floats.ScaleTo(make([]float64, 8), 0.125, y[1:9])
	assert.InDeltaSlice(t, want, output(run, 0)[4:], 1e-12)
}
