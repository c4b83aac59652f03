package search_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// unscreened takes a record as it is.
var unscreened = fitting.Tuning{Robust: new(false), Trend: new(false), Noise: new(0)}

// lateMode fits a plant whose mode is at rest in the head, where the input is ±1. It returns the result, and the
// record without its noise of 1%.
func lateMode(t *testing.T, pole, firstGuess float64, seed uint64) (fitting.Result, *datasets.Data) {
	t.Helper()
	const equations = "x(k+1) = %g*x(k) + 0.01*(u(k)^2 - 1)\ny(k) = u(k) + x(k)"
	u := testplant.Gaussian(testplant.Rand(seed), 2*search.HeadRows, 1)
	for k := range search.HeadRows {
		u[k] = math.Copysign(1, u[k])
	}
	plant := testplant.Typed(fmt.Sprintf(equations, pole))
	ctx, s := begin(t, testplant.Noisy(testplant.Respond(plant, u), 1, seed), unscreened)
	start := tune.Start(s.Head, testplant.Typed(fmt.Sprintf(equations, firstGuess)))
	return finished(ctx, t, s, search.Score.Propose(start)), testplant.Respond(plant, u)
}

func TestTuningGoesOnIfAllRowsShowWhatTheHeadDidNot(t *testing.T) {
	res, _ := lateMode(t, 0.9998, -0.5, 1)
	assert.Less(t, float64(res.TrainingError), 1.3)
}

// The first run on all rows converges here, but under a ridge that the large errors of its start have set.
func TestTuningGoesOnAfterAShortRunIfAllRowsAreHarder(t *testing.T) {
	const draws = 4
	var mean float64
	for seed := range uint64(draws) {
		res, clean := lateMode(t, 0.99, 0.5, seed)
		mean += testplant.Error(res.Model, clean) / draws
	}
	assert.Less(t, mean, 0.3)
}

// A model that is 0.4% off has only 1% more error than the plant itself at this noise, so all rows seem no harder.
func TestTuningGoesOnIfItStillGainsOnAllRows(t *testing.T) {
	plant := testplant.Typed("a(k+1) = 0.6*a(k) + 0.8*u(k)\nb(k+1) = 0.9*b(k) + g(a(k))\ny(k) = b(k) + h(b(k))\n" +
		"g(z) = z + 0.3*z^3\nh(z) = 0.5*z^2")
	curves := plant.Function.(*model.Decoupled).Branches
	for i := range curves {
		curves[i].Range = &model.Range{Lo: -0.5, Hi: 0.5}
		curves[i].Outside = model.OutsideLinear
	}
	spline := branches.Shape{Basis: model.BasisSpline, Degree: branches.Cubic, Knots: 5}
	ctx, s := begin(t, testplant.Noisy(testplant.Drive(plant, 2*search.HeadRows, 1, 1), 3, 1), unscreened)
	start := tune.Start(s.Head, plant)
	start.Held = nil
	res := finished(ctx, t, s, search.Converge.Propose(tune.Reshape(s.Head, start, s.WithTail(spline, plant))))
	assert.Less(t, testplant.Error(res.Model, testplant.Drive(plant, search.HeadRows, 1, 2)), 0.25)
}

func TestAModelThatTheHeadHasSettledTakesOneStepOnAllRows(t *testing.T) {
	data := testplant.Noisy(testplant.Drive(lag, 2*search.HeadRows, 1, 1), 10, 1)
	ctx, s := begin(t, data, fitting.Tuning{})
	l := newLine(1.1)
	s.Run(ctx, l.Family)
	res, err := s.Finish(ctx, l.Family)
	require.NoError(t, err)
	assert.Equal(t, l.Best.Steps+1, res.Steps)
}

func TestBranchesAreStretchedOverAllRows(t *testing.T) {
	data := testplant.Noisy(testplant.Drive(withBranch(10, model.OutsideExtend), 30_000, 1, 1), 1, 1)
	ctx, s := begin(t, data, fitting.Tuning{})
	narrow := s.Judge.Verdict(ctx, tune.Start(s.Head, withBranch(0.3, model.OutsideHold)))
	assert.Less(t, s.OnAllRows(ctx, narrow).HeldOut, 0.011)
}

func TestBranchesAreNotStretchedIfThatSpoilsTheFit(t *testing.T) {
	saturating := withBranch(0.8, model.OutsideHold)
	ctx, s := begin(t, testplant.Noisy(testplant.Drive(saturating, 30_000, 1, 1), 1, 1), fitting.Tuning{})
	right := s.Judge.Verdict(ctx, tune.Start(s.Head, saturating))
	assert.Less(t, s.OnAllRows(ctx, right).HeldOut, 0.011)
}

func TestTheKnotsOfASplineAreSpreadOverAllRows(t *testing.T) {
	plant := withBranch(10, model.OutsideExtend)
	ctx, s := begin(t, testplant.Noisy(testplant.Drive(plant, 30_000, 1, 1), 1, 1), fitting.Tuning{})
	smallInputs := testplant.Prepared(testplant.Drive(plant, 300, 0.2, 1))
	spline := branches.Shape{Basis: model.BasisSpline, Degree: branches.Cubic, Knots: 10}
	narrow := tune.Reshape(smallInputs, tune.Start(smallInputs, plant), s.WithTail(spline, plant))
	wide := s.OnAllRows(ctx, s.Judge.Verdict(ctx, tune.Start(s.Head, narrow.Model)))
	knots := wide.Branches().Branches[0].Knots
	assert.InDelta(t, -9.0/11, knots[branches.Cubic+1], 0.05, "the first of ten inner knots within ±1")
}

func TestAPolynomialKeepsItsZerosOnAllRows(t *testing.T) {
	plant := withBranch(10, model.OutsideExtend)
	ctx, s := begin(t, testplant.Noisy(testplant.Drive(plant, 30_000, 1, 1), 1, 1), fitting.Tuning{})
	narrow := s.Judge.Verdict(ctx, tune.Start(s.Head, withBranch(0.3, model.OutsideHold)))
	assert.Equal(t, narrow.Model.Parameters(), s.OnAllRows(ctx, narrow).Model.Parameters())
}
