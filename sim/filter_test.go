package sim_test

import (
	"errors"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/sim"
)

const shakenPlant = "x1(k+1) = 0.9*x1(k) + 0.3*x2(k) + u(k)\nx2(k+1) = -0.3*x1(k) + 0.85*x2(k) - 0.001*x1(k)^3\ny(k) = x1(k) + 0.5*x2(k)"

// shaken runs that plant with one disturbance on both states, and with noise on the output.
func shaken() (*datasets.Data, sim.Noise) {
	const samples = 3000
	rng := testplant.Rand(1)
	u, y := testplant.Gaussian(rng, samples, 0.5), testplant.Gaussian(rng, samples, 0.05)
	var x1, x2 float64
	for k := range y {
		y[k] += x1 + 0.5*x2
		w := 0.1 * rng.NormFloat64()
		x1, x2 = 0.9*x1+0.3*x2+u[k]+w, -0.3*x1+0.85*x2-0.001*x1*x1*x1-2*w
	}
	return testplant.Record(u, y), sim.Noise{Process: [][]float64{{0.01, -0.02}, {-0.02, 0.04}}, Measurement: []float64{0.0025}}
}

func TestPredictionNearsTheTrueFilterAndThenTheFreeRun(t *testing.T) {
	m := testplant.Typed(shakenPlant)
	data, noise := shaken()
	filter, err := sim.NewFilter(m, noise)
	require.NoError(t, err)
	e, y := data.Experiments[0], make([]float64, 1)
	var squares float64
	for k, measured := range e.Y[0] {
		require.NoError(t, filter.Step(y, e.U[0][k:k+1]))
		require.NoError(t, filter.Observe([]float64{measured}))
		squares += (y[0] - measured) * (y[0] - measured)
	}
	var errs []float64
	for _, horizon := range []int{1, 2, 5, 50, 0} {
		scores, err := sim.Compare(t.Context(), data, sim.Options{Horizon: horizon}, m)
		require.NoError(t, err)
		errs = append(errs, scores[0].Data[0].RMSE)
	}
	assert.InEpsilon(t, math.Sqrt(squares/float64(e.Len())), errs[0], 0.03)
	assert.IsIncreasing(t, errs[:4])
	assert.InEpsilon(t, errs[4], errs[3], 0.03)
	assert.Less(t, errs[0], errs[4]/3)
}

func TestFilterRestoresExactlyAndDoesNotAllocate(t *testing.T) {
	_, noise := shaken()
	filter, err := sim.NewFilter(testplant.Typed(shakenPlant), noise)
	require.NoError(t, err)
	y, u, measured := make([]float64, 1), []float64{0.3}, []float64{1}
	step := func() { _ = errors.Join(filter.Step(y, u), filter.Observe(measured)) }
	assert.Zero(t, testing.AllocsPerRun(2, step))
	require.ErrorContains(t, filter.Observe(measured), "a step before it")
	saved := filter.State(nil)
	step()
	step()
	want := y[0]
	require.NoError(t, filter.Reset(saved))
	step()
	step()
	assert.Equal(t, want, y[0])
}
