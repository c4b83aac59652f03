package reduce

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

// filtered returns the response of a typed linear model.
func filtered(plant string, u []float64) []float64 {
	return testplant.Respond(testplant.Typed(plant), u).Experiments[0].Y[0]
}

// signedRoot applies a curve like that of a valve.
func signedRoot(x []float64) []float64 {
	y := make([]float64, len(x))
	for k, z := range x {
		y[k] = math.Copysign(math.Sqrt(math.Abs(z)+0.1)-math.Sqrt(0.1), z)
	}
	return y
}

// saturated applies tanh.
func saturated(x []float64) []float64 {
	y := make([]float64, len(x))
	for k, z := range x {
		y[k] = math.Tanh(z)
	}
	return y
}

func TestAProbeHasAsManyBranchesAsTheLowerOrderUpToTwo(t *testing.T) {
	t.Parallel()
	for _, branches := range []int{1, 2, 3} {
		probeSecondOrder := func(ctx context.Context, r *reduction) {
			probes := r.probe(ctx, r.leadingScan(), []int{2})
			require.Len(t, probes, 1)
			assert.Equal(t, min(branches, 2), probes[0].Recipe.(decoupling).options.MaxBranches)
		}
		lower := scanOfOrder(1, decouple.Options{Basis: model.BasisSpline, Branches: branches})
		inStages(t, responseOf(firstOrder+" + 0.3*u(k)^2"), model.StateSpace, linearModels, lower, probeSecondOrder)
	}
}

// With a second branch, two more states halve the held-out error of this record, and leave 24% on a fresh one.
func TestNoStateWithACurveIsAddedToFitARandomWalk(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	respond := func(seed uint64) *datasets.Data {
		u := filtered("y(k) = 0.6*y(k-1) + 0.8*u(k)", testplant.Gaussian(testplant.Rand(seed), 600, 1))
		y := filtered("y(k) = 1.4*y(k-1) - 0.64*y(k-2) + 0.2*u(k-1)", u)
		return testplant.Record(u, saturated(y))
	}
	data := testplant.Noisy(respond(18), 1, 18)
	randomWalk := filtered("y(k) = y(k-1) + 0.005*u(k)", testplant.Gaussian(testplant.Rand(118), 600, 1))
	floats.Add(data.Experiments[0].Y[0], randomWalk)
	res := inStages(t, data, model.StateSpace, stages...)
	assert.Equal(t, 2, res.Model.States)
	assert.Less(t, testplant.Error(res.Model, respond(999)), 5.0)
}

// A slow resonance after the curve hides the one before it, and without that no branch predicts well.
func TestHigherOrdersAreTriedIfBranchesFitFarBetterThanTheyPredict(t *testing.T) {
	t.Parallel()
	u := filtered("y(k) = 1.14*y(k-1) - 0.41*y(k-2) + 0.5*u(k)", testplant.Gaussian(testplant.Rand(15), 400, 1))
	before := filtered("y(k) = 1.58*y(k-1) - 0.84*y(k-2) + 0.2*u(k-1)", u)
	y := filtered("y(k) = 1.956*y(k-1) - 0.973*y(k-2) + 0.02*u(k-1)", signedRoot(before))
	data := testplant.Noisy(testplant.Record(u, y), 1, 1)
	assert.Less(t, float64(inStages(t, data, model.StateSpace, stages...).HeldOutError), 3.0)
}

func TestNoOrderFollowsOneWhoseOneBranchLeavesWhiteErrors(t *testing.T) {
	t.Parallel()
	u := testplant.Gaussian(testplant.Rand(1), 300, 1)
	curved := make([]float64, len(u))
	for k, v := range u {
		curved[k] = v + 0.5*v*v
	}
	y := filtered("y(k) = 0.7*y(k-1) + 0.3*u(k-1)", curved)
	floats.Add(y, filtered("y(k) = 0.5*y(k-1) - 0.8*y(k-2) + 0.1*u(k-1)", curved))
	tooFewStates := scanOfOrder(1, decouple.Options{Basis: model.BasisSpline, Branches: 1})
	res := inStages(t, testplant.Noisy(testplant.Record(u, y), 2, 1), model.StateSpace, linearModels, tooFewStates, higherOrders)
	assert.Equal(t, 3, res.Model.States)
	for _, trial := range res.Tried {
		assert.NotContains(t, trial.Description, "order 4, branches")
	}
}

// Products of lags are the plant, so more states help a little, and leave it far behind the NARX model.
func TestAHigherOrderThatStaysFarBehindGetsNoFullScan(t *testing.T) {
	t.Parallel()
	const plant = "y(k) = 1.2*y(k-1) - 0.7*y(k-2) + u(k) + 0.5*u(k-1)*u(k-2) + 0.5*u(k)*u(k-1)"
	tooFewStates := scanOfOrder(1, decouple.Options{Basis: model.BasisSpline})
	onlyProbes := func(ctx context.Context, r *reduction) {
		before := len(r.begun)
		higherOrders(ctx, r)
		assert.NotEmpty(t, r.begun[before:])
		for _, d := range r.begun[before:] {
			assert.NotZero(t, d.options.MaxBranches, "order %d", d.source.Best.Model.States)
		}
	}
	inStages(t, responseOf(plant), model.NARX, linearModels, polynomialModels, polynomialBranches, tooFewStates, onlyProbes)
}

func TestWhiteErrorsOfSeveralBranchesDoNotRuleOutAMissingState(t *testing.T) {
	t.Parallel()
	const lags = "y(k) = 1.54*y(k-1) - 0.564*y(k-2) + 0.1*a(k-1) - 0.06*a(k-2) + 0.9*b(k-1) - 0.846*b(k-2)"
	a := testplant.Gaussian(testplant.Rand(1), 400, 1)
	b := testplant.Gaussian(testplant.Rand(51), 400, 1)
	data := testplant.Respond(testplant.Typed(lags), a, b)
	y := data.Experiments[0].Y[0]
	floats.AddTo(y, signedRoot(y), filtered("y(k) = 0.6*y(k-1) + 0.3*u(k-1) - 0.1*u(k-2)", a))
	res := inStages(t, testplant.Noisy(data, 1, 1), model.StateSpace, stages...)
	assert.Less(t, float64(res.HeldOutError), 1.3)
}

// With two branches the right order is no better than a lower one with all that it can use.
func TestAHigherOrderIsComparedAtTheSameNumberOfBranches(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	a := filtered("y(k) = 0.6*y(k-1) + 0.5*u(k)", testplant.Gaussian(testplant.Rand(2), 800, 1))
	b := filtered("y(k) = 0.6*y(k-1) + 0.5*u(k)", testplant.Gaussian(testplant.Rand(12), 800, 1))
	first := filtered("y(k) = 0.7*y(k-1) + 0.3*u(k-1)", filtered("y(k) = 1.91*y(k-1) - 0.933*y(k-2) + 0.04*u(k)", a))
	second := filtered("y(k) = 0.959*y(k-1) + 0.2*u(k-1)", b)
	data := testplant.Respond(testplant.Typed("p(k) = a(k)\nq(k) = b(k)"), a, b)
	for k := range a {
		data.Experiments[0].Y[0][k] = math.Abs(first[k]) + 0.3*second[k]
		data.Experiments[0].Y[1][k] = second[k] + 0.3*first[k]*second[k]
	}
	res := inStages(t, testplant.Noisy(data, 2, 1), model.StateSpace, stages...)
	assert.Equal(t, 4, res.Model.States)
	assert.Less(t, float64(res.HeldOutError), 2.5)
}

func TestHigherOrdersFindAResonanceThatDistortionHides(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	respond := func(seed uint64) *datasets.Data {
		u := testplant.Gaussian(testplant.Rand(seed), 1000, 1)
		y := make([]float64, len(u))
		var before, after, mode, modeBefore float64
		for k := range u {
			before = 0.7*before + 0.6*u[k]
			rectified := math.Abs(before) + 0.3*before + 0.03*math.Sin(6*before)
			after = 0.5*after + rectified
			mode, modeBefore = mode-0.8*modeBefore+0.15*rectified, mode
			y[k] = after + mode
		}
		return testplant.Record(u, y)
	}
	data := testplant.Noisy(respond(2), 1, 1)
	beforeOtherOrders := []stage{linearModels, polynomialModels, polynomialBranches, splineBranches}
	leaderWasPolished := func(_ context.Context, r *reduction) {
		isPolished := func(f *search.Family) bool { return len(f.Polishers) == 0 }
		assert.NotEmpty(t, r.those(isDecoupled, isPolished), "an order is polished before the next may replace it")
	}
	checked := append(slices.Clone(stages), leaderWasPolished)
	with := testplant.Error(inStages(t, data, model.StateSpace, checked...).Model, respond(9))
	without := testplant.Error(inStages(t, data, model.StateSpace, beforeOtherOrders...).Model, respond(9))
	assert.Less(t, with, 0.8*without)
	assert.Less(t, with, 0.6, "the few knots of the first try at an order do not follow the ripple")
}
