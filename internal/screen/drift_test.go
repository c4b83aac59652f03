package screen_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/screen"
	"github.com/fcpd-go/fcpd/internal/testplant"
)

const lagRows = 400

// addDrift adds a ramp that is zero in the middle, and changes by so much in all.
func addDrift(y []float64, change float64) {
	testplant.AddRamp(y, -change/2, change/2)
}

// curvedLagRecord returns a record of y(k) = pole·y(k−1) + 0.1·curve(u(k)), with 1% of noise and a drift.
// The input holds each step for so many samples.
func curvedLagRecord(curve func(u float64) float64, hold int, pole, drift float64, seed uint64) *datasets.Data {
	clean := simulated(testplant.Steps(lagRows, hold, seed), func(x *float64, u float64) float64 {
		*x = pole**x + 0.1*curve(u)
		return *x
	})
	data := testplant.Noisy(clean, 1, seed)
	addDrift(data.Experiments[0].Y[0], drift)
	return data
}

func lagRecord(pole, inflow, drift float64, seed uint64) *datasets.Data {
	return curvedLagRecord(func(u float64) float64 { return u + inflow }, 5, pole, drift, seed)
}

func evenCurveRecord(pole, drift float64, seed uint64) *datasets.Data {
	return curvedLagRecord(func(u float64) float64 { return u + 0.25*u*u }, 8, pole, drift, seed)
}

func TestRowsWithoutWeightDoNotTiltTheRegressionLine(t *testing.T) {
	y := make([]float64, 101)
	testplant.AddRamp(y, 0, 1)
	r := testplant.Prepared(testplant.Record(testplant.Steps(len(y), 5, 1), y))
	r = r.Replace(func(s criterion.Sample, y, weight float64) (float64, float64) {
		if s.Index > 90 {
			return -50, 0
		}
		return y, weight
	})
	assert.InDelta(t, 0.01, screen.OutputSlopes(r)[0], 1e-12)
}

func TestDriftIsNamedAndRemoved(t *testing.T) {
	t.Parallel()
	_, steady := springRecord()
	data, y := springRecord()
	addDrift(y, -0.8)
	res := screened(t, data, screen.Options{})
	assert.Regexp(t, `^y drifts by -0\.(79|8)\d* over 900 rows`, onlyFinding(t, res, datasets.FindingDrift).Message)
	assert.NotContains(t, res.FindingsFor(linear)[0].Message, "too small by")
	assert.InDeltaSlice(t, steady, res.Record.Data.Experiments[0].Y[0], 0.01)
}

func TestTrendOptionOverrulesTheRecord(t *testing.T) {
	t.Parallel()
	refused := screened(t, lagRecord(0.98, 0, 1, 1), screen.Options{Trend: new(false)})
	assert.Nil(t, refused.Record.Trend)

	const slight = 0.005
	data := lagRecord(0.8, 0, slight, 1)
	assert.Nil(t, screened(t, data, screen.Options{}).Record.Trend)
	forced := screened(t, data, screen.Options{Trend: new(true)})
	require.Len(t, forced.Record.Trend, 1)
	assert.InEpsilon(t, slight/lagRows, forced.Record.Trend[0], 0.2)
	assert.Empty(t, kinds(forced), "so slight a drift is not worth a finding")
}

// A pole that does not fade makes a ramp from a constant inflow, so a trend beside it means nothing.
func TestRampOfAnIntegratorIsNoDrift(t *testing.T) {
	t.Parallel()
	for seed := range uint64(2) {
		assert.Nil(t, screened(t, lagRecord(1, 0.3, 0, seed), screen.Options{}).Record.Trend, seed)
	}
}

// A model with one more state, whose pole does not fade, follows a drift as well as a trend does.
func TestDriftIsFoundAlthoughAnIntegratorCouldMakeIt(t *testing.T) {
	t.Parallel()
	for seed := range uint64(2) {
		res := screened(t, lagRecord(0.98, 0, 1, seed), screen.Options{})
		require.Len(t, res.Record.Trend, 1, seed)
		assert.InEpsilon(t, 1.0/lagRows, res.Record.Trend[0], 0.02)
	}
}

// This noise happens to lean one way. A trend gains on it, but not clearly more than a pole that fades.
func TestSlowNoiseIsNoDrift(t *testing.T) {
	t.Parallel()
	data := lagRecord(0.8, 0, 0, 10)
	testplant.AddColouredNoise(data.Experiments[0].Y[0], 0.98, 0.02, 10)
	assert.Nil(t, screened(t, data, screen.Options{}).Record.Trend)
}

// Linear fits to such a record have a pole near 1, which makes the drift from a constant.
func TestALargeDriftIsFoundBehindACurve(t *testing.T) {
	t.Parallel()
	resonance := testplant.Typed("y(k) = 1.6*y(k-1) - 0.7*y(k-2) + 0.2*u(k-1)")
	for seed := range uint64(3) {
		data := testplant.Respond(resonance, testplant.Steps(lagRows, 4, seed))
		y := data.Experiments[0].Y[0]
		for k := range y {
			y[k] = math.Tanh(2 * y[k])
		}
		addDrift(y, 2)
		res := screened(t, testplant.Noisy(data, 1, seed), screen.Options{})
		require.Len(t, res.Record.Trend, 1, seed)
		assert.InEpsilon(t, 2.0/lagRows, res.Record.Trend[0], 0.1)
	}
}

// The best linear fit mimics the curve with a pole that does not fade. The plant's own order wins only with the terms.
func TestDriftIsFoundBesideASlowPoleAndAnEvenCurve(t *testing.T) {
	t.Parallel()
	for _, seed := range []uint64{0, 2, 3} {
		res := screened(t, evenCurveRecord(0.97, 1, seed), screen.Options{})
		require.Len(t, res.Record.Trend, 1, seed)
		assert.InEpsilon(t, 1.0/lagRows, res.Record.Trend[0], 0.02, seed)
	}
}

// A linear fit with a trend fades here, but the plant does not, which shows once the fit has its terms.
func TestTheRiseOfAVerySlowPlantIsNoDrift(t *testing.T) {
	t.Parallel()
	assert.Nil(t, screened(t, evenCurveRecord(0.993, 0, 7), screen.Options{}).Record.Trend)
	assert.Nil(t, screened(t, evenCurveRecord(0.995, 0, 3), screen.Options{}).Record.Trend)
}

// No fit to this plant fades within the record, and the first ones spend a state on the drift.
func TestAForcedTrendFindsTheDriftOfAVerySlowPlant(t *testing.T) {
	t.Parallel()
	for seed := range uint64(4) {
		res := screened(t, evenCurveRecord(0.993, -10, seed), screen.Options{Trend: new(true)})
		assert.InEpsilon(t, -10.0/lagRows, res.Record.Trend[0], 0.02, seed)
	}
}

func TestADriftBelowTheNoiseIsLeftAlone(t *testing.T) {
	t.Parallel()
	trendOf := func(deviations float64) []float64 {
		clean := testplant.Respond(testplant.Typed("y(k) = 0.8*y(k-1) + u(k)"), testplant.Steps(3000, 5, 1))
		data := testplant.Noisy(clean, 20, 1)
		y := data.Experiments[0].Y[0]
		addDrift(y, deviations*stat.StdDev(y, nil))
		return screened(t, data, screen.Options{}).Record.Trend
	}
	assert.Nil(t, trendOf(0.15))
	assert.NotNil(t, trendOf(0.5))
}

func TestAForcedTrendLeavesAnIntegratorItsRamp(t *testing.T) {
	t.Parallel()
	res := screened(t, lagRecord(1, 0.3, 0, 1), screen.Options{Trend: new(true)})
	assert.Less(t, math.Abs(res.Record.Trend[0])*lagRows, 0.1*res.Record.Outputs[0].Std)
}

func TestADriftBesideAPoleThatDoesNotFadeIsDoubted(t *testing.T) {
	t.Parallel()
	res := screened(t, lagRecord(0.8, 0, 1, 1), screen.Options{})
	assert.NotContains(t, res.FindingsFor(linear)[0].Message, "both may be wrong")
	assert.Contains(t, res.FindingsFor(testplant.Typed("y(k) = y(k-1) + u(k)"))[0].Message, "both may be wrong")
}
