package propose

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

var firstOrder = testplant.Typed("y(k) = 0.5*y(k-1) + u(k)")

func leastSquares(t *testing.T, data *datasets.Data, recipe NARX) fitting.Result {
	t.Helper()
	plain := fitting.Tuning{Robust: new(false), Trend: new(false), Noise: new(0)}
	ctx, s, err := search.New(t.Context(), data, new(model.Model), plain)
	require.NoError(t, err)
	_, err = recipe.Family(s)
	require.NoError(t, err)
	res, err := recipe.LeastSquares(ctx, s)
	require.NoError(t, err)
	return res
}

func TestUnderFeedbackTheUsualLagsHaveNoDirectTerm(t *testing.T) {
	_, s := begin(t, firstOrder, 100)
	s.Record.Feedback = true
	for want, recipe := range map[string]NARX{"u lags 1-3": {Degree: 1}, "u lags 0-0": {Degree: 1, InputLags: []int{0}}} {
		_, err := recipe.Family(s)
		require.NoError(t, err)
		assert.Contains(t, recipe.Structure(firstOrder), want)
	}
}

func TestStructureNamesOnlyTheSignalsThatHaveLags(t *testing.T) {
	assert.Equal(t, "narx, u lags 0-3", (&NARX{OutputLags: []int{}}).Structure(firstOrder))
	assert.Equal(t, "narx, y lags 1-3", new(NARX).Structure(testplant.Typed("y(k) = 0.5*y(k-1)")))
}

func TestLagsAndTermsThatMakeNoSenseAreRefused(t *testing.T) {
	_, s := begin(t, firstOrder, 100)
	for want, recipe := range map[string]NARX{
		"u has the lag 1000000":  {InputLags: []int{1_000_000}},
		"none of y, u has a lag": {InputLags: []int{}, OutputLags: []int{}},
		"-2 terms are asked for": {Terms: -2},
	} {
		recipe.Degree = 1
		_, err := recipe.Family(s)
		assert.ErrorContains(t, err, want)
	}
}

// The gain doubles in the last quarter, which a fit to all rows would partly follow.
func TestLeastSquaresIsScoredOnRowsThatItsFitHasNotSeen(t *testing.T) {
	u := testplant.Steps(800, 1, 1)
	y := slices.Clone(u)
	floats.Scale(2, y[600:])
	res := leastSquares(t, testplant.Record(u, y), NARX{OutputLags: []int{}, InputLags: []int{0}, Degree: 1, Terms: 1})
	assert.InDelta(t, 100/math.Sqrt(1.75), float64(res.HeldOutError), 6)
}

func TestLeastSquaresSeesEveryExperiment(t *testing.T) {
	u := testplant.Steps(200, 1, 1)
	data := testplant.Respond(testplant.Typed("y(k) = u(k)"), u)
	data.Experiments = append(data.Experiments, testplant.Respond(testplant.Typed("y(k) = 3*u(k)"), u).Experiments...)
	d := newDesign(t.Context(), testplant.Prepared(data), []model.Regressor{{Signal: "u"}}, 1)
	f := d.solve(structure{terms: [][]int{{1}}}, 0).Model.Function.(*model.Polynomial)
	assert.InDelta(t, 2, f.Coefficients[0][0], 1e-9)
}

// Lags of a slow input are nearly collinear, and the Gram matrix alone would lose half of the digits.
func TestLeastSquaresKeepsItsDigitsOnCollinearLags(t *testing.T) {
	plant := testplant.Typed("y(k) = u(k) - 2*u(k-1) + 3*u(k-2) + u(k-3)")
	u := make([]float64, 2000)
	for k := range u {
		u[k] = math.Sin(0.02*float64(k)) + math.Sin(0.033*float64(k))
	}
	res := leastSquares(t, testplant.Respond(plant, u), NARX{OutputLags: []int{}, Degree: 1, Terms: AllTerms})
	assert.Less(t, testplant.Error(res.Model, testplant.Drive(plant, 200, 1, 1)), 1e-5)
}

func TestAnOutputAwayFromZeroSpendsOneOfItsTermsOnTheConstant(t *testing.T) {
	data := testplant.Drive(testplant.Typed("y(k) = 1000 + u(k) + 0.5*u(k-1) + 0.2*u(k-2)"), 300, 1, 1)
	res := leastSquares(t, data, NARX{OutputLags: []int{}, Degree: 1, Terms: 3})
	assert.Equal(t, 3, res.Model.Parameters())
	assert.Less(t, testplant.Error(res.Model, data), 20.0)
}

func TestGivenTermsGetOneStart(t *testing.T) {
	ctx, s := begin(t, firstOrder, 200)
	for _, recipe := range []NARX{{Degree: 2, Terms: 3}, {Degree: 1, Terms: AllTerms, OutputLags: []int{}}} {
		f, err := recipe.Family(s)
		require.NoError(t, err)
		assert.Len(t, recipe.proposeTerms(ctx, s, f), 1)
	}
}

// Under this much noise least squares does best with very few terms, and those miss the spring.
func TestMoreTermsThanLeastSquaresFavoursAreTunedToo(t *testing.T) {
	training, fresh, err := testplant.Short(48)
	require.NoError(t, err)
	ctx, s := beginOn(t, training)
	f, err := (&NARX{Degree: 3}).Family(s)
	require.NoError(t, err)
	s.Run(ctx, f)
	s.Complete(ctx, f)
	assert.Less(t, testplant.Error(f.Best.Model, fresh), 14.0)
}

// lagTermsUnderNoise returns the proposer of a recipe for a resonance with 20% of noise, which biases least squares.
func lagTermsUnderNoise(t *testing.T, recipe *NARX) lagTerms {
	t.Helper()
	plant := testplant.Typed("y(k) = 1.5*y(k-1) - 0.7*y(k-2) + u(k-1) + 0.2*u(k-1)^2")
	data := testplant.Noisy(testplant.Drive(plant, 600, 1, 1), 20, 1)
	ctx, s := beginOn(t, data)
	_, err := recipe.Family(s)
	require.NoError(t, err)
	return recipe.newLagTerms(ctx, s)
}

func TestTheSecondStartOfAllTermsIsTheTunedLinearModel(t *testing.T) {
	p := lagTermsUnderNoise(t, &NARX{OutputLags: []int{1, 2}, InputLags: []int{1}, Degree: 2, Terms: AllTerms})
	starts := p.starts(t.Context(), p.fits(t.Context()))
	assert.Greater(t, starts[0].Error, 0.3)
	assert.Less(t, starts[1].Error, 0.24)
}

// Selection takes the square before the weak linear terms, but under noise the linear model may simulate best.
func TestLeastSquaresComparesTheLinearModelToo(t *testing.T) {
	p := lagTermsUnderNoise(t, &NARX{Degree: 2})
	hasAllLinearTerms := func(f leastSquaresFit) bool { return simulator.IsLinear(f.Model) && f.Model.Parameters() == 8 }
	assert.True(t, slices.ContainsFunc(p.fits(t.Context()), hasAllLinearTerms))
}

func TestTheLinearModelAndSizesAroundTheBestAreTuned(t *testing.T) {
	p := lagTermsUnderNoise(t, &NARX{Degree: 3})
	fits := p.fits(t.Context())
	for i := range fits { // so that the best has ten terms, and each fit starts as it is
		fits[i].Error = 0.1
		if len(fits[i].terms[0]) == 10 {
			fits[i].Error = 0.01
		}
	}
	starts := p.starts(t.Context(), fits)
	assert.True(t, simulator.IsLinear(starts[0].Model))
	var sizes []int
	for _, c := range starts[1:] {
		sizes = append(sizes, c.Model.Parameters())
	}
	assert.Equal(t, []int{5, 10, 16, 14, 29}, sizes)
}

func TestNoTermsAreStartedOnceTheContextHasEnded(t *testing.T) {
	p := lagTermsUnderNoise(t, &NARX{Degree: 2})
	fits := p.fits(t.Context())
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	assert.Empty(t, p.starts(ctx, fits))
}
