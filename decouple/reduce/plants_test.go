package reduce_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/decouple/reduce"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

func reduced(t *testing.T, data *datasets.Data, o reduce.Options) *reduce.Result {
	t.Helper()
	res, err := reduce.Run(t.Context(), data, o)
	require.NoError(t, err)
	return res
}

// simulated returns the response of a plant that is written as a step on its own state.
func simulated(u []float64, step func(x *[3]float64, u float64) float64) *datasets.Data {
	var x [3]float64
	y := make([]float64, len(u))
	for k := range u {
		y[k] = step(&x, u[k])
	}
	return testplant.Record(u, y)
}

func TestCurvesAfterBeforeAndBetween(t *testing.T) {
	testenv.Slow(t)
	for name, plant := range map[string]func(x *[3]float64, u float64) float64{
		"rectified output": func(x *[3]float64, u float64) float64 {
			x[0], x[1] = 1.6*x[0]-0.8*x[1]+0.3*u, x[0]
			return math.Abs(x[1])
		},
		"dead zone at the input": func(x *[3]float64, u float64) float64 {
			x[0], x[1] = 1.2*x[0]-0.5*x[1]+u-max(-0.4, min(u, 0.4)), x[0]
			return x[0] + 0.5*x[1]
		},
		"diode between filters": func(x *[3]float64, u float64) float64 {
			x[0] = 0.6*x[0] + 0.6*u
			x[1] = 0.8*x[1] + min(x[0], 0.1+0.2*x[0])
			return x[1]
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			res := reduced(t, testplant.Noisy(simulated(testplant.Steps(700, 2, 1), plant), 1, 1), reduce.Options{Kind: model.StateSpace})
			assert.Less(t, testplant.Error(res.Model, simulated(testplant.Steps(1000, 2, 2), plant)), 4.0)
		})
	}
}

func TestIntegratorsStayExact(t *testing.T) {
	for name, plant := range map[string]func(x *[3]float64, u float64) float64{
		"position behind friction": func(x *[3]float64, u float64) float64 {
			x[0] += 0.1 * x[1]
			x[1] += 0.2*u - 0.1*x[1] - 0.05*math.Tanh(5*x[1])
			return x[0]
		},
		"charge before a curve": func(x *[3]float64, u float64) float64 {
			x[0] += 0.02 * u
			return 3 + math.Tanh(2*x[0]) + 0.1*u
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			res := reduced(t, testplant.Noisy(simulated(testplant.Steps(800, 10, 1), plant), 0.2, 1), reduce.Options{Kind: model.StateSpace})
			assert.Contains(t, res.Model.Poles(), complex(1, 0))
			// The new input begins as the old one did: no record shows the curve beyond the charge that it reached.
			fresh := slices.Concat(testplant.Steps(800, 10, 1)[:100], testplant.Steps(800, 10, 1)[300:])
			assert.Less(t, testplant.Error(res.Model, simulated(fresh, plant)), 5.0)
			if name == "position behind friction" { // a new input may well take the charge beyond the record's
				assert.Empty(t, res.Findings)
			}
		})
	}
}

// Every error in the speed adds up in the position, so the simulation error does not show the way to the curve.
func TestSharpFrictionBehindAnIntegratorIsFound(t *testing.T) {
	t.Parallel()
	plant := func(x *[3]float64, u float64) float64 {
		x[0] += 0.1 * x[1]
		x[1] += 0.2*u - 0.1*x[1] - 0.08*math.Tanh(20*x[1])
		return x[0]
	}
	res := reduced(t, testplant.Noisy(simulated(testplant.Steps(800, 10, 3), plant), 0.2, 3), reduce.Options{Kind: model.StateSpace})
	assert.Less(t, testplant.Error(res.Model, simulated(testplant.Steps(800, 10, 99), plant)), 2.0)
}

func TestDeadTimesAndIdleInputs(t *testing.T) {
	t.Parallel()
	m := testplant.Typed("inputs: a, b, idle\ny(k) = 1.4*y(k-1) - 0.6*y(k-2) + 0.3*a(k-2) - 0.2*b(k-61)")
	record := func(seed uint64) *datasets.Data {
		return testplant.Respond(m, testplant.Steps(900, 4, seed), testplant.Steps(900, 6, seed+10), testplant.Steps(900, 4, seed+20))
	}
	for _, kind := range []model.Kind{model.StateSpace, model.NARX} {
		res := reduced(t, testplant.Noisy(record(1), 1, 1), reduce.Options{Kind: kind})
		scores, err := sim.Compare(t.Context(), record(2), sim.Options{Warmup: new(90)}, res.Model)
		require.NoError(t, err)
		assert.Greater(t, float64(scores[0].Data[0].Fit), 99.5, kind)
		assert.LessOrEqual(t, res.Model.Parameters(), 12)
		assert.NotContains(t, strings.Join(res.Model.Equations(3), "\n"), "idle")
	}
}

func TestOneStepIsEnough(t *testing.T) {
	fresh := testplant.Steps(1500, 80, 1)
	floats.AddConst(1, fresh)
	floats.Scale(20, fresh)
	for _, c := range []struct {
		at          int
		rate, noise float64
	}{{6, 0.025, 1}, {30, 0.01, 2}, {400, 0.025, 1}, {100, 0.15, 0.3}} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			t.Parallel()
			heater := func(x *[3]float64, u float64) float64 {
				x[1] += 4 * c.rate * (x[0] - x[1])
				x[0] += c.rate * (0.4*u - x[0])
				return 18 + x[1]
			}
			u := append(make([]float64, c.at), slices.Repeat([]float64{40}, 500-c.at)...)
			res := reduced(t, testplant.Noisy(simulated(u, heater), c.noise, 1), reduce.Options{})
			assert.Nil(t, res.Decoupled)
			assert.Less(t, testplant.Error(res.Model, simulated(fresh, heater)), 2.0)
		})
	}
}

func TestBranchesGrowOnAModalModel(t *testing.T) {
	t.Parallel()
	m := testplant.Structure(5, 0.4, 1)
	res := reduced(t, testplant.Noisy(testplant.Drive(m, 1500, 1, 1), 1, 1), reduce.Options{Kind: model.StateSpace})
	fresh := testplant.Drive(m, 3000, 1, 2)
	assert.Equal(t, 10, res.Model.States)
	assert.Less(t, testplant.Error(res.Model, fresh), testplant.Error(res.Linear.Model, fresh)/2)
}

func TestFigureStructureWithASpring(t *testing.T) {
	testenv.Slow(t)
	for _, highest := range []float64{0.4, 0.05} {
		t.Run(fmt.Sprint("modes up to ", highest), func(t *testing.T) {
			t.Parallel()
			m := testplant.Structure(12, highest, 1)
			res := reduced(t, testplant.Noisy(testplant.Drive(m, 8000, 1, 1), 1, 1), reduce.Options{})
			scores, err := sim.Compare(t.Context(), testplant.Drive(m, 5000, 1, 2), sim.Options{Warmup: new(500)}, res.Linear.Model, res.Model)
			require.NoError(t, err)
			t.Logf("%d states; %v against %v for the linear model", res.Model.States, 100-scores[1].Data[0].Fit, 100-scores[0].Data[0].Fit)
			assert.InDelta(t, 24, res.Model.States, 2)
			assert.Greater(t, float64(min(scores[1].Data[0].Fit, scores[1].Data[1].Fit)), 99.0)
			assert.Less(t, float64(scores[0].Data[0].Fit), 98.0, "the spring matters")
		})
	}
}

func TestTimeLimitAndInterruption(t *testing.T) {
	t.Parallel()
	training, _, err := testplant.Short(4)
	require.NoError(t, err)
	res := reduced(t, training, reduce.Options{TimeLimit: time.Nanosecond})
	assert.Equal(t, sim.StopTimeLimit, res.Stop)
	assert.Len(t, res.Tried, 1)
	assert.Less(t, float64(res.HeldOutError), 100.0)

	ctx, cancel := context.WithCancel(t.Context())
	_, err = reduce.Run(ctx, training, reduce.Options{Progress: func(p sim.Progress) {
		if strings.Contains(p.Stage, "branches") {
			cancel()
		}
	}})
	var interrupted *reduce.InterruptedError
	require.ErrorAs(t, err, &interrupted)
	require.ErrorIs(t, err, context.Canceled)
	assert.NoError(t, interrupted.Best.Model.Validate())
}

func TestCancelAtEveryStage(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	data := testplant.Noisy(testplant.Drive(testplant.Typed("y(k) = 0.5*y(k-1) + u(k) - 0.05*y(k-1)^3"), 120, 1, 1), 3, 1)
	var stages []string
	reduced(t, data, reduce.Options{Progress: func(p sim.Progress) { stages = append(stages, p.Stage) }})
	for _, stage := range slices.Compact(slices.Sorted(slices.Values(stages))) {
		ctx, cancel := context.WithCancel(t.Context())
		_, err := reduce.Run(ctx, data, reduce.Options{Progress: func(p sim.Progress) {
			if p.Stage == stage {
				cancel()
			}
		}})
		assert.ErrorIs(t, err, ctx.Err(), stage)
		cancel()
	}
}
