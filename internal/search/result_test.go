package search_test

import (
	"context"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// unscreened takes a record as it is.
var unscreened = fitting.Tuning{Robust: new(false), Trend: new(false), Noise: new(0)}

// In the head the input is ±1, which leaves the slow mode at rest. From a wrong pole the first steps on all rows gain
// so little that a short run takes itself for converged.
func TestTuningGoesOnIfAllRowsShowWhatTheHeadDidNot(t *testing.T) {
	const equations = "x(k+1) = %g*x(k) + 0.001*(u(k)^2 - 1)\ny(k) = u(k) + x(k)"
	plant := testplant.Typed(fmt.Sprintf(equations, 0.9998))
	const draws = 8
	found := 0
	for seed := range uint64(draws) {
		u := testplant.Gaussian(testplant.Rand(seed), 2*search.HeadRows, 1)
		for k := range search.HeadRows {
			u[k] = math.Copysign(1, u[k])
		}
		ctx, s := begin(t, testplant.Noisy(testplant.Respond(plant, u), 10, seed), unscreened)
		start := tune.Start(s.Head, testplant.Typed(fmt.Sprintf(equations, 0.5)))
		res := finished(ctx, t, s, search.Score.Propose(start))
		if testplant.Error(res.Model, testplant.Respond(plant, u)) < 0.5 {
			found++
		}
	}
	assert.Greater(t, found, draws/2)
}

// splinesOnTheHead tunes two splines in a row on the head of a record with 3% noise, which leaves them within 0.2% of
// the plant. Stretching them over all rows makes that 1%. It also returns a fresh record without noise.
func splinesOnTheHead(t *testing.T) (context.Context, *search.Search, *search.Family, *datasets.Data) {
	t.Helper()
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
	f := offered(ctx, s, search.Converge.Propose(tune.Reshape(s.Head, start, s.WithTail(spline, plant))))
	return ctx, s, f, testplant.Drive(plant, search.HeadRows, 1, 2)
}

func TestStretchedBranchesAreTunedOnIfAFewStepsRunOut(t *testing.T) {
	ctx, s, f, fresh := splinesOnTheHead(t)
	res, err := s.Finish(ctx, f)
	require.NoError(t, err)
	assert.Less(t, testplant.Error(res.Model, fresh), 0.25)
	assert.Greater(t, res.Steps, f.Best.Steps, "the model of the head would be as near")
}

// Under feedback or load steps a long run can spoil a polynomial, which has no stretching to make up for.
func TestAPolynomialGetsNoLongRunBecauseItsStepsRunOut(t *testing.T) {
	ctx, s := begin(t, testplant.Noisy(testplant.Drive(lag, 2*search.HeadRows, 1, 1), 1, 1), fitting.Tuning{Steps: 1})
	res := finished(ctx, t, s, search.Score.Propose(tune.Start(s.Head, testplant.Typed("y(k) = 0.5*y(k-1) + u(k)"))))
	assert.Equal(t, fitting.StopStepLimit, res.Stop)
	assert.Equal(t, 1, res.Steps)
}

func TestBranchesAreNotStretchedIfNoTimeOrStepsAreLeftToTuneThem(t *testing.T) {
	ctx, s, f, fresh := splinesOnTheHead(t)
	late := progress.WithLimit(ctx, time.Nanosecond)
	assert.Less(t, testplant.Error(s.OnAllRows(late, f.Best).Model, fresh), 0.25)
	s.Settings.Steps = 1
	cutOff := s.OnAllRows(ctx, f.Best)
	assert.Less(t, testplant.Error(cutOff.Model, fresh), 0.25)
	assert.Equal(t, lm.StepLimit, cutOff.Status)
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
	tuned := s.OnAllRows(ctx, right)
	assert.Less(t, tuned.HeldOut, 0.011)
	assert.Equal(t, 1, tuned.Steps, "it is tuned as it is, and needs no long run")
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
