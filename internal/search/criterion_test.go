package search_test

import (
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// errorOfFit returns the error on a clean record, in percent, of the plant's structure fitted to some data.
func errorOfFit(t *testing.T, data *datasets.Data, o fitting.Tuning) float64 {
	t.Helper()
	ctx, s := begin(t, data, o)
	_, c := s.RefitCriterion(ctx, tune.Run(ctx, s.Record, tune.Start(s.Record, lag), s.Settings))
	return testplant.Error(c.Model, testplant.Drive(lag, 1000, 1, 9))
}

// A sensor that reads low for a twelfth of the time makes no spikes, so the screening drops nothing.
func TestRobustLossDiscountsALongStretchOfLargeErrors(t *testing.T) {
	data := testplant.Noisy(testplant.Drive(lag, 1200, 1, 1), 1, 1)
	for k := range 100 {
		data.Experiments[0].Y[0][500+k] *= 1 - 0.5*math.Sin(math.Pi*float64(k)/100)
	}
	plain := errorOfFit(t, data, fitting.Tuning{Noise: new(0)})
	assert.Less(t, errorOfFit(t, data, fitting.Tuning{Noise: new(0), Robust: new(true)}), 0.2*plain)
}

func TestASlowDisturbanceGetsANoiseFilterUnasked(t *testing.T) {
	data := testplant.Drive(lag, 1500, 1, 1)
	testplant.AddColouredNoise(data.Experiments[0].Y[0], 0.99, 0.03, 1)
	plain := errorOfFit(t, data, fitting.Tuning{Noise: new(0), Trend: new(false)})
	assert.Less(t, errorOfFit(t, data, fitting.Tuning{Trend: new(false)}), 0.5*plain)
}

// plainAndRefitted returns the verdicts on a model of a short, disturbed record, before and after its last tuning.
func plainAndRefitted(t *testing.T, text string, seed uint64) (plain, refitted judge.Verdict) {
	t.Helper()
	data := testplant.Drive(lag, 400, 1, seed)
	testplant.AddColouredNoise(data.Experiments[0].Y[0], 0.99, 0.1, 100+seed)
	ctx, s := begin(t, data, fitting.Tuning{Trend: new(false)})
	before := tune.Run(ctx, s.Record, tune.Start(s.Record, testplant.Typed(text)), s.Settings)
	_, after := s.RefitCriterion(ctx, before)
	return s.Judge.Verdict(ctx, before), s.Judge.Verdict(ctx, after)
}

// The plain fit spends its spare pole on the disturbance, which lowers the error on the fitted rows only.
// Few draws of the disturbance do that by so much, and the seed is one of them.
func TestANoiseFilterIsTakenAlthoughThePlainFitIsCloser(t *testing.T) {
	plain, refitted := plainAndRefitted(t, "y(k) = 0.8*y(k-1) + 0.01*y(k-2) + u(k) + 0.01*u(k-1) + 0.001", 27)
	assert.Greater(t, refitted.Error, 1.1*plain.Error)
	fresh := testplant.Drive(lag, 1000, 1, 99)
	assert.Less(t, testplant.Error(refitted.Model, fresh), 0.3*testplant.Error(plain.Model, fresh))
}

// The curves follow the disturbance into the held-out rows in about one draw of ten, and the seed is one of them.
func TestCurvesGetANoiseFilterAlthoughTheHeldOutRowsFavourThePlainFit(t *testing.T) {
	const curved = "y(k) = 0.8*y(k-1) + u(k) + 0.001*(y(k-1)^2 + u(k)^2 + u(k)*y(k-1)) + 0.0001*y(k-1)^3"
	plain, refitted := plainAndRefitted(t, curved, 8)
	assert.Greater(t, refitted.HeldOut, 1.1*plain.HeldOut)
	fresh := testplant.Drive(lag, 1000, 1, 99)
	assert.Less(t, testplant.Error(refitted.Model, fresh), 0.3*testplant.Error(plain.Model, fresh))
}

func TestANoiseFilterMustNotSpoilTheFitOfANonlinearModel(t *testing.T) {
	ctx, s := begin(t, noisyLag(), fitting.Tuning{})
	withError := func(err float64) tune.Candidate {
		return tune.Candidate{Model: testplant.Typed("y(k) = u(k)^2"), Error: err}
	}
	assert.True(t, search.KeepsFilter(s, ctx, withError(0.14), withError(0.1)))
	assert.False(t, search.KeepsFilter(s, ctx, withError(0.16), withError(0.1)))
}

// The errors are as slow as a disturbance's, and a fit under a filter would have 7% more of them.
func TestASlowModeThatTheModelLacksGetsNoNoiseFilter(t *testing.T) {
	plant := testplant.Typed("fast(k+1) = 0.8*fast(k) + u(k)\nslow(k+1) = 0.99*slow(k) + 0.03*u(k)\ny(k) = fast(k) + slow(k)")
	data := testplant.Noisy(testplant.Respond(plant, testplant.Steps(1000, 3, 0)), 0.1, 1)
	ctx, s := begin(t, data, fitting.Tuning{Trend: new(false)})
	plain := tune.Run(ctx, s.Record, tune.Start(s.Record, testplant.Typed("y(k) = 0.8*y(k-1) + u(k-1)")), s.Settings)
	_, c := s.RefitCriterion(ctx, plain)
	assert.Equal(t, plain.Model, c.Model)
}

func TestEveryTuningRunFitsTheTrendAlong(t *testing.T) {
	data := noisyLag()
	y := data.Experiments[0].Y[0]
	testplant.AddRamp(y, -0.5, 0.5)
	ctx, s := begin(t, data, fitting.Tuning{Trend: new(true)})
	s.Record = s.Record.Detrended([]float64{-0.5 / float64(len(y))}) // as if the pilot model had found half of it
	c := tune.Run(ctx, s.Record, tune.Start(s.Record, lag), s.Settings)
	assert.Less(t, s.Judge.On(s.Record).Verdict(ctx, c).HeldOut, 0.012, "the judge scores a model with its own trend")
	r, c := s.RefitCriterion(ctx, c)
	assert.InEpsilon(t, 1/float64(len(y)), r.Trend[0], 0.02)
	assert.Less(t, c.Error, 0.012)
}

// The constant before each integrator makes a ramp, which a trend could cancel at any size. The units differ widely.
func TestATrendBesideAnIntegratorStaysThatOfTheRecord(t *testing.T) {
	const rows = 600
	integrators := func(inflow string) *model.Model {
		return testplant.Typed("a(k+1) = a(k) + 0.1*u(k) + " + inflow + "\nb(k+1) = b(k) - 0.1*u(k) + " + inflow +
			"\nlarge(k) = 1000*a(k)\nsmall(k) = 0.001*b(k)")
	}
	ctx, s := begin(t, testplant.Noisy(testplant.Drive(integrators("0.002"), rows, 1, 1), 2, 1), fitting.Tuning{Trend: new(true)})
	c := tune.Run(ctx, s.Record, tune.Start(s.Record, integrators("0.02")), s.Settings)
	for j, output := range s.Record.Outputs {
		assert.Less(t, math.Abs(c.Trend[j])*rows, 0.05*output.Std, j)
	}
}

func TestNoNoiseFilterIsTriedIfItCannotBeOfUse(t *testing.T) {
	data := testplant.Drive(lag, 1500, 1, 1)
	testplant.AddColouredNoise(data.Experiments[0].Y[0], 0.99, 0.03, 1)
	o := fitting.Tuning{Trend: new(false)}
	isFiltered := func(wiring *model.Model, limit time.Duration) bool {
		ctx, s, err := search.New(t.Context(), data, wiring, o)
		require.NoError(t, err)
		plain := tune.Run(ctx, s.Record, tune.Start(s.Record, lag), s.Settings)
		_, c := s.RefitCriterion(progress.WithLimit(ctx, limit), plain)
		return c.Noise != nil
	}
	assert.True(t, isFiltered(lag, 0))
	assert.False(t, isFiltered(lag, time.Nanosecond), "the time is up")
	assert.False(t, isFiltered(&model.Model{Kind: model.Static}, 0), "the rows of a static model have no order")
}

func TestPlainLeastSquaresGetsNoWeights(t *testing.T) {
	ctx, s := begin(t, noisyLag(), fitting.Tuning{Robust: new(false)})
	plain := tune.Run(ctx, s.Record, tune.Start(s.Record, lag), s.Settings)
	_, c := s.RefitCriterion(ctx, plain)
	assert.Equal(t, plain.Model, c.Model)
}

func TestAGivenNoiseFilterIsFittedAlongWithTheModel(t *testing.T) {
	data := testplant.Drive(lag, 1500, 1, 1)
	testplant.AddColouredNoise(data.Experiments[0].Y[0], 0.9, 0.03, 1)
	ctx, s := begin(t, data, fitting.Tuning{Trend: new(false), Noise: new(1)})
	s.Record = s.Record.WithNoise([][]float64{{0.3}}) // as if the pilot model had misled it
	r, _ := s.RefitCriterion(ctx, tune.Start(s.Record, lag))
	require.Equal(t, 1, r.Order())
	assert.InDelta(t, 0.9, r.Noise[0][0], 0.03)
}
