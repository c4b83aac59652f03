package reduce_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/decouple/reduce"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

const softSpring = "y(k) = 1.3*y(k-1) - 0.6*y(k-2) + 0.4*u(k-1) - 0.06*y(k-1)^3"

func kinds(findings []datasets.Finding) []datasets.FindingKind {
	var all []datasets.FindingKind
	for _, f := range findings {
		all = append(all, f.Kind)
	}
	return all
}

func rowsFrom(first, last int) []int {
	var rows []int
	for row := first; row <= last; row++ {
		rows = append(rows, row)
	}
	return rows
}

// flaw spoils the output of a clean record.
type flaw struct {
	spoil func(y []float64)
	kind  datasets.FindingKind
	rows  []int
	error float64
}

func thinned(value func(y []float64, k int) float64) func([]float64) {
	return func(y []float64) {
		for k := range y {
			if k%3 != 0 {
				y[k] = value(y, k)
			}
		}
	}
}

var flaws = map[string]flaw{
	"spikes":     {func(y []float64) { y[90], y[400], y[401], y[702] = y[90]+4, y[400]-3, y[401]-3, y[702]+0.5 }, datasets.FindingOutliers, []int{91, 401, 402, 703}, 0.5},
	"markers":    {func(y []float64) { y[0], y[333] = 1e30, -9999 }, datasets.FindingOutliers, []int{1, 334}, 0.5},
	"frozen":     {func(y []float64) { copy(y[500:], slices.Repeat(y[499:500], 60)) }, datasets.FindingFrozen, rowsFrom(500, 560), 0.5},
	"blank":      {thinned(func([]float64, int) float64 { return math.NaN() }), datasets.FindingMissing, nil, 1},
	"held":       {thinned(func(y []float64, k int) float64 { return y[k-1] }), datasets.FindingHeld, nil, 1},
	"drift":      {func(y []float64) { testplant.AddRamp(y, 0.4, -0.4) }, datasets.FindingDrift, nil, 1},
	"slow noise": {func(y []float64) { testplant.AddColouredNoise(y, 0.98, 0.025, 5) }, "", nil, 4},
}

func TestFlawsAreMendedAndNamed(t *testing.T) {
	testenv.Slow(t)
	m := testplant.Typed(softSpring)
	fresh := testplant.Respond(m, testplant.Steps(1000, 2, 9))
	for name, f := range flaws {
		for _, kind := range []model.Kind{model.NARX, model.StateSpace} {
			if f.kind == "" && kind == model.StateSpace {
				continue // the mean of slow noise passes for an offset, which only a sparse model is without
			}
			t.Run(name+" "+string(kind), func(t *testing.T) {
				if kind == model.StateSpace {
					testenv.Slow(t)
				}
				t.Parallel()
				data := testplant.Noisy(testplant.Respond(m, testplant.Steps(900, 2, 1)), 1, 1)
				data.MissingOutputs = true
				f.spoil(data.Experiments[0].Y[0])
				res := reduced(t, data, reduce.Options{Kind: kind})
				assert.Less(t, testplant.Error(res.Model, fresh), f.error)
				if f.kind == "" {
					assert.Empty(t, res.Findings)
					return
				}
				require.Equal(t, []datasets.FindingKind{f.kind}, kinds(res.Findings))
				assert.Equal(t, res.Findings[0].Message, res.Warnings[0])
				if f.rows != nil {
					assert.Equal(t, f.rows, res.Findings[0].Rows)
				}
			})
		}
	}
}

func TestEveryFitScreensUnlessToldNotTo(t *testing.T) {
	t.Parallel()
	m := testplant.Typed(softSpring)
	data := testplant.Noisy(testplant.Respond(m, testplant.Steps(900, 2, 1)), 1, 1)
	flaws["spikes"].spoil(data.Experiments[0].Y[0])
	tuned, err := sim.Tune(t.Context(), m, data, sim.Tuning{})
	require.NoError(t, err)
	decoupled, err := decouple.Model(t.Context(), m, data, decouple.Options{Branches: 1})
	require.NoError(t, err)
	robust, err := sim.Tune(t.Context(), m, data, sim.Tuning{Robust: new(true)})
	require.NoError(t, err)
	for _, res := range []sim.Result{tuned.Result, decoupled.Result, robust.Result} {
		assert.Equal(t, []datasets.FindingKind{datasets.FindingOutliers}, kinds(res.Findings))
		assert.Less(t, float64(res.HeldOutError), 1.2)
	}
	plain, err := sim.Tune(t.Context(), m, data, sim.Tuning{Robust: new(false)})
	require.NoError(t, err)
	assert.Empty(t, plain.Findings)
	assert.Greater(t, float64(plain.HeldOutError), 10.0)
}

// controlled returns a record of y(k) = pole·y(k−1) + 0.25·u(k−1) + disturbance, under PI control.
func controlled(pole, integral, disturbance float64, setPoint []float64) *datasets.Data {
	u, y := make([]float64, len(setPoint)), testplant.Gaussian(testplant.Rand(1), len(setPoint), disturbance)
	var sum float64
	for k, r := range setPoint {
		if k > 0 {
			y[k] += pole*y[k-1] + 0.25*u[k-1]
		}
		sum += r - y[k]
		u[k] = 1.3*(r-y[k]) + integral*sum
	}
	return testplant.Noisy(testplant.Record(u, y), 0.2, 1)
}

func TestClosedLoops(t *testing.T) {
	for _, kind := range []model.Kind{model.NARX, model.StateSpace} {
		for _, c := range []struct{ pole, disturbance, within float64 }{{0.85, 0.1, 0.04}, {1.04, 0.005, 0.005}} {
			t.Run(fmt.Sprint(kind, c.pole), func(t *testing.T) {
				t.Parallel()
				res := reduced(t, controlled(c.pole, 0.1, c.disturbance, testplant.Steps(1200, 25, 1)), reduce.Options{Kind: kind})
				assert.Equal(t, []datasets.FindingKind{datasets.FindingFeedback}, kinds(res.Findings))
				assert.InDelta(t, c.pole, real(res.Model.Poles()[0]), c.within)
				assert.Equal(t, c.pole > 1, strings.Contains(res.Warnings[0], "unstable"))
			})
		}
	}
}

func TestPlantsWithoutAnInput(t *testing.T) {
	testenv.Slow(t)
	free := func(start float64, step func(x *[3]float64, _ float64) float64) *datasets.Data {
		data := simulated(make([]float64, 500), func(x *[3]float64, u float64) float64 {
			if x[2] == 0 {
				*x = [3]float64{start, start, 1}
			}
			return step(x, u)
		})
		data.Inputs, data.Experiments[0].U = nil, nil
		return data
	}
	for name, plant := range map[string]func(x *[3]float64, _ float64) float64{
		"free decay": func(x *[3]float64, _ float64) float64 {
			x[0], x[1] = 1.9*x[0]-0.985*x[1], x[0]
			return x[0]
		},
		"self-excited": func(x *[3]float64, _ float64) float64 {
			x[0], x[1] = 1.91*x[0]-x[1]+0.05*(1-x[0]*x[0])*(x[0]-x[1]), x[0]
			return x[0]
		},
	} {
		t.Run(name, func(t *testing.T) {
			if name == "self-excited" {
				testenv.Slow(t)
			}
			t.Parallel()
			res := reduced(t, free(0.2, plant), reduce.Options{})
			assert.Less(t, testplant.Error(res.Model, free(0.5, plant)), 0.5)
			tuned, err := sim.Tune(t.Context(), res.Model, free(0.3, plant), sim.Tuning{})
			require.NoError(t, err)
			assert.Less(t, float64(tuned.After), 0.5)
		})
	}
}
