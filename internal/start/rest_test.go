package start_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

// stepTest returns an input that steps from 0 to 1 after so many of its 200 rows.
func stepTest(at int) []float64 {
	return append(make([]float64, at), slices.Repeat([]float64{1}, 200-at)...)
}

// lagRecord returns the response of a lag about the level 18, from the state x, with 1% of noise.
func lagRecord(u []float64, x float64) *criterion.Record {
	y := make([]float64, len(u))
	for k := range u {
		y[k] = 18 + x
		x += 0.1 * (u[k] - x)
	}
	return testplant.Prepared(testplant.Noisy(testplant.Record(u, y), 1, 1))
}

func TestStepFromRestGetsRowsOfRest(t *testing.T) {
	rested := start.FromRest(t.Context(), lagRecord(stepTest(20), 0), nil)
	require.Equal(t, 100, rested.Spans[0].Rest)
	assert.InDelta(t, 18, rested.Data.Experiments[0].Y[0][0], 0.005)
	assert.Less(t, rested.Spans[0].Weights[0][0], 1.0, "they count for less than measured rows")
}

func TestNoRowsOfRestWithoutASignOfRest(t *testing.T) {
	manyMoves := append(make([]float64, 20), testplant.Steps(180, 2, 1)...)
	for name, r := range map[string]*criterion.Record{
		"the output still settles": lagRecord(stepTest(20), 0.2),
		"the input moves at once":  lagRecord(stepTest(3), 0),
		"noise may hide a move":    testplant.Prepared(testplant.Noisy(lagRecord(stepTest(20), 0).Data, 40, 2)),
		"the input moves often":    lagRecord(manyMoves, 0),
	} {
		assert.Zero(t, start.FromRest(t.Context(), r, nil).Spans[0].Rest, name)
	}
}

// A mass that is released beside its rest looks still for the first rows. Its swing shows only after the step.
func TestRowsOfRestAreRefusedIfTheyCostALinearModel(t *testing.T) {
	restFor := func(position float64) int {
		u := stepTest(6)
		clear(u[70:140])
		y := make([]float64, len(u))
		var speed float64
		for k := range u {
			y[k] = position
			speed += 0.01*(u[k]-position) - 0.05*speed
			position += speed
		}
		r := testplant.Prepared(testplant.Noisy(testplant.Record(u, y), 1, 1))
		return start.FromRest(t.Context(), r, nil).Spans[0].Rest
	}
	assert.Zero(t, restFor(0.04))
	assert.Positive(t, restFor(0))
}

// Its input never moves, so there is no subspace to estimate.
func TestAStepBeforeTheFirstRowGetsAModel(t *testing.T) {
	c := estimator(lagRecord(stepTest(0), 0), nil, 100).Order(t.Context(), 1)
	assertPoles(t, testplant.Typed("y(k) = 0.9*y(k-1) + u(k)"), c.Model, 0.01)
}

// The third state imitates some of the saturation. From the other starts the error stays at 18%.
func TestAFitWithoutTheRowsOfRestIsAStart(t *testing.T) {
	u := append(make([]float64, 20), testplant.Steps(280, 40, 1)...)
	y := make([]float64, len(u))
	for k := 2; k < len(u); k++ {
		y[k] = 1.6*y[k-1] - 0.94*y[k-2] + math.Tanh(2*u[k-1]+1) - math.Tanh(1)
	}
	rested := testplant.Prepared(testplant.Noisy(testplant.Record(u, y), 1, 1)).AfterRest(0, 150, []float64{0}, 0.3)
	assert.Less(t, estimator(rested, nil, 60).Order(t.Context(), 3).Error, 0.165)
}

// Without a subspace, all starts are lags. One has to be slow, and each output needs its own.
func TestAStepBeforeTheFirstRowStartsNearASlowLagInEachOutput(t *testing.T) {
	plant := testplant.Typed("a(k) = 0.975*a(k-1) + u(k-1)\nb(k) = 0.95*b(k-1) + u(k-1)")
	r := testplant.Prepared(testplant.Respond(plant, stepTest(0)))
	assert.Less(t, estimator(r, nil, 0).Order(t.Context(), 2).Error, 0.05)
}

func TestAnOutputThatStillSettlesIsNotAtRest(t *testing.T) {
	assert.Zero(t, start.AfterRest(lagRecord(stepTest(20), 0.1)).Spans[0].Rest)
	assert.Positive(t, start.AfterRest(lagRecord(stepTest(20), 0)).Spans[0].Rest)
}
