package criterion_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

// ramp returns so many values that count up from the first.
func ramp(first float64, rows int) []float64 {
	return floats.Span(make([]float64, rows), first, first+float64(rows-1))
}

// ramps returns data with u(k) = k and y(k) = 100 + k, in experiments of the given lengths.
func ramps(lengths ...int) *datasets.Data {
	data := &datasets.Data{Inputs: []string{"u"}, Outputs: []string{"y"}, MissingOutputs: true}
	for _, rows := range lengths {
		e := datasets.Experiment{U: [][]float64{ramp(0, rows)}, Y: [][]float64{ramp(100, rows)}}
		data.Experiments = append(data.Experiments, e)
	}
	return data
}

func output(r *criterion.Record) []float64 { return r.Data.Experiments[0].Y[0] }

func TestNewLeavesOutExperimentsThatAreTooShortForTheWarmup(t *testing.T) {
	r, short, err := criterion.New(ramps(21, 400, 22), new(5))
	require.NoError(t, err)
	assert.Equal(t, 1, short)
	assert.Equal(t, 422, r.Rows())
}

func TestUsualWarmupFollowsTheLength(t *testing.T) {
	r := testplant.Prepared(ramps(400, 22))
	assert.Equal(t, 50, r.Spans[0].Warmup)
	assert.Equal(t, 5, r.Spans[1].Warmup, "a quarter of a short experiment")
}

func TestLagsNeedOneLongExperiment(t *testing.T) {
	r := testplant.Prepared(ramps(12, 40))
	require.NoError(t, r.CheckLag(14))
	assert.ErrorContains(t, r.CheckLag(15), "the longest experiment has 40")
}

func TestNewTakesAGivenWarmup(t *testing.T) {
	r, _, err := criterion.New(ramps(400), new(7))
	require.NoError(t, err)
	assert.Equal(t, 7, r.Spans[0].Warmup)
}

func TestNewRefusesWhatCannotBeFitted(t *testing.T) {
	unmeasured := ramps(40)
	unmeasured.Outputs = nil
	unmeasured.Experiments[0].Y = nil
	for message, c := range map[string]struct {
		data   *datasets.Data
		warmup *int
	}{
		"no outputs to fit":             {unmeasured, nil},
		"cannot be negative":            {ramps(40), new(-1)},
		"the longest experiment has 11": {ramps(11, 8), nil},
		"need 42 or more":               {ramps(40), new(15)},
		"too few rows":                  {ramps(40), new(math.MaxInt)},
	} {
		_, _, err := criterion.New(c.data, c.warmup)
		assert.ErrorContains(t, err, message)
	}
}

func TestCheckNamesASignalThatNothingCanBeFittedTo(t *testing.T) {
	const rows = 20
	good := ramp(1, rows)
	scaled := func(factor float64) []float64 { return floats.ScaleTo(make([]float64, rows), factor, good) }
	require.NoError(t, testplant.Prepared(testplant.Record(good, good)).Check())
	for message, data := range map[string]*datasets.Data{
		`the input "u" is constant (3)`:               testplant.Record(slices.Repeat([]float64{3}, rows), good),
		`the output "y" has no value`:                 testplant.Record(good, scaled(math.NaN())),
		`the output "y" has values of the size 2e+21`: testplant.Record(good, scaled(1e20)),
		`the input "u" has values of the size 2e-21`:  testplant.Record(scaled(1e-22), good),
	} {
		data.MissingOutputs = true
		assert.ErrorContains(t, testplant.Prepared(data).Check(), message)
	}
}

func TestNewModelHasTheRangesOfAllExperiments(t *testing.T) {
	data := ramps(20, 31)
	data.SampleTime = 0.5
	assert.Equal(t, &model.Model{
		Kind: model.NARX, Inputs: []string{"u"}, Outputs: []string{"y"}, SampleTime: 0.5,
		InputRange: []model.Range{{Lo: 0, Hi: 30}}, OutputRange: []model.Range{{Lo: 100, Hi: 130}},
	}, testplant.Prepared(data).NewModel(model.NARX))
}

func TestExcerptIsTheStandardisedStartOfTheLongestExperiment(t *testing.T) {
	r := testplant.Prepared(ramps(20, 60, 30))
	require.Len(t, r.Excerpt(1000).Y[0], 60)
	mean, std := stat.PopMeanStdDev(slices.Concat(ramp(0, 20), ramp(0, 60), ramp(0, 30)), nil)
	want := []float64{-mean / std, (1 - mean) / std}
	excerpt := r.Excerpt(2)
	require.Equal(t, 2, excerpt.Len())
	assert.InDeltaSlice(t, want, excerpt.U[0], 1e-12)
	assert.InDeltaSlice(t, want, excerpt.Y[0], 1e-12)
}

func TestEventsCountsTheLargeMovesOfTheInputs(t *testing.T) {
	var u []float64
	for _, level := range []float64{0, 1, 0.9, 0.5, 0.55, 0} {
		u = append(u, slices.Repeat([]float64{level}, 5)...)
	}
	data := testplant.Record(u, ramp(0, len(u)))
	assert.InDelta(t, 3, testplant.Prepared(data).Events(), 0)
	assert.InDelta(t, 6, testplant.Prepared(data, data).Events(), 0)
	assert.InDelta(t, 4, testplant.Prepared(ramps(100)).Events(), 0, "small moves add up")

	data.Inputs = nil
	data.Experiments[0].U = nil
	assert.True(t, math.IsInf(testplant.Prepared(data).Events(), 1))
}

func TestNoMethodChangesTheRecord(t *testing.T) {
	prepare := func() *criterion.Record { return testplant.Prepared(ramps(200, 100)).Detrended([]float64{0.5}) }
	for name, method := range map[string]func(r *criterion.Record){
		"Without":   func(r *criterion.Record) { r.Without([]criterion.Sample{{Index: 0}}) },
		"Measured":  func(r *criterion.Record) { r.Measured(0, 0, 10).Y[0] = nil },
		"Detrended": func(r *criterion.Record) { r.Detrended([]float64{1}) },
		"WithNoise": func(r *criterion.Record) { r.WithNoise([][]float64{{0.5}}) },
		"AfterRest": func(r *criterion.Record) { r.AfterRest(1, 10, []float64{1}, 0.3) },
		"InPieces":  func(r *criterion.Record) { r.InPieces(30, 5) },
		"Reserve":   func(r *criterion.Record) { r.Reserve() },
		"Head":      func(r *criterion.Record) { r.Head(50) },
		"Excerpt":   func(r *criterion.Record) { r.Excerpt(50) },
	} {
		r := prepare()
		method(r)
		assert.Equal(t, prepare(), r, name)
	}
}
