package reduce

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
	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/internal/testenv"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

// productOfLags is a plant whose model has two squares, which a scan comes down to from two cubics.
func productOfLags() *datasets.Data {
	plant := testplant.Typed("a(k+1) = 0.8*a(k) + u(k)\nb(k+1) = -0.6*b(k) + u(k)\ny(k) = a(k) + 0.5*a(k)*b(k)")
	return testplant.Noisy(testplant.Drive(plant, 300, 1, 1), 1, 1)
}

func TestABudgetThatTheResultWithoutOneMeetsIsMet(t *testing.T) {
	t.Parallel()
	o := Options{Kind: model.StateSpace}
	free, err := Run(t.Context(), productOfLags(), o)
	require.NoError(t, err)
	require.Equal(t, 2, free.Decoupled.Degree)

	o.MaxParameters = free.Model.Parameters()
	bounded, err := Run(t.Context(), productOfLags(), o)
	require.NoError(t, err)
	assert.Equal(t, free.Model, bounded.Model)
	assert.Equal(t, free.Tried, bounded.Tried, "nothing else is tried")

	o.MaxError = 1.001 * free.HeldOutError
	_, err = Run(t.Context(), productOfLags(), o)
	assert.NoError(t, err)
}

func TestAnInterruptedSearchStillChoosesWithinTheBudget(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var best *model.Model
	oneScan := func(ctx context.Context, r *reduction) {
		best = r.decouple(ctx, decoupling{source: r.those(isLinear)[0], options: decouple.Options{Degree: 3}})[0].Best.Model
		cancel()
	}
	plant := testplant.Typed("x(k+1) = 0.5*x(k) + u(k) + 0.5*u(k)^3\ny(k) = x(k) + 0.3*x(k)^2")
	data := testplant.Noisy(testplant.Drive(plant, 300, 1, 1), 1, 1)
	const bound = 11
	_, err := run(ctx, data, Options{Kind: model.StateSpace, MaxParameters: bound}, []stage{linearModels, oneScan, applyGoal})
	var interrupted *InterruptedError
	require.ErrorAs(t, err, &interrupted)
	require.Greater(t, best.Parameters(), bound)
	require.NotNil(t, interrupted.Best.Decoupled)
	assert.Equal(t, 1, interrupted.Best.Decoupled.Branches)
}

// A product takes one term, but two branches.
func TestAMissedBudgetNamesThePolynomialModelThatMeetsIt(t *testing.T) {
	t.Parallel()
	data := testplant.Noisy(testplant.Drive(testplant.Typed("y(k) = 0.5*y(k-1) + u(k) + 0.5*u(k)*u(k-1)"), 300, 1, 1), 1, 1)
	for bound, named := range map[sim.Percent]bool{2: true, 0.5: false} {
		o := Options{Kind: model.NARX, MaxError: bound, MaxParameters: 5}
		_, err := run(t.Context(), data, o, []stage{linearModels, polynomialModels, polynomialBranches})
		var budget *decouple.BudgetError
		require.ErrorAs(t, err, &budget)
		warnings := strings.Join(budget.Closest.Warnings, "\n")
		assert.Equal(t, named, strings.Contains(warnings, "a model without branches meets the budget"), bound)
	}
}

func TestAMissedBudgetNamesTheLinearModelIfThatComesNearest(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed("y(k) = 0.5*y(k-1) + u(k) + 0.5*u(k)*u(k-1)")
	data := testplant.Noisy(testplant.Drive(plant, 200, 1, 1), 1, 1)
	for named, o := range map[bool]Options{true: {MaxParameters: 1}, false: {MaxError: 0.1}} {
		o.Kind = model.NARX
		_, err := run(t.Context(), data, o, []stage{linearModels, polynomialBranches})
		var budget *decouple.BudgetError
		require.ErrorAs(t, err, &budget)
		warnings := strings.Join(budget.Closest.Warnings, "\n")
		assert.Equal(t, named, strings.Contains(warnings, "a linear model is smaller"), warnings)
	}
}

func TestAMissedBudgetNamesALinearModelThatPredictsBetter(t *testing.T) {
	t.Parallel()
	data := testplant.Noisy(testplant.Drive(testplant.Typed("y(k) = 0.5*y(k-1) + u(k)"), 200, 1, 1), 5, 1)
	_, err := run(t.Context(), data, Options{Kind: model.StateSpace, MaxError: 0.1}, []stage{linearModels, polynomialBranches})
	var budget *decouple.BudgetError
	require.ErrorAs(t, err, &budget)
	assert.Contains(t, strings.Join(budget.Closest.Warnings, ""), "a linear model predicts better")
}

// The state-space model is far ahead of the one with lags, but its branches do not fit in the budget.
func TestUnderABudgetBothKindsGetBranches(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	respond := func(seed uint64) *datasets.Data {
		data := testplant.Drive(testplant.Typed("y(k) = 1.5*y(k-1) - 0.7*y(k-2) + 0.2*u(k-1)"), 500, 1, seed)
		for k, y := range data.Experiments[0].Y[0] {
			data.Experiments[0].Y[0][k] = math.Tanh(1.5 * y)
		}
		return data
	}
	data := testplant.Noisy(respond(1), 1, 1)
	fresh := respond(2)
	res, err := Run(t.Context(), data, Options{MaxParameters: 14})
	require.NoError(t, err)
	assert.Less(t, testplant.Error(res.Model, fresh), 0.7*testplant.Error(res.Linear.Model, fresh))
	var tried []string
	for _, trial := range res.Tried {
		structure, _, _ := strings.Cut(trial.Description, "branches")
		if strings.Contains(trial.Description, "spline") {
			structure += "splines"
		}
		if structure != trial.Description {
			tried = append(tried, structure)
		}
	}
	assert.Contains(t, tried, "narx, y lags 1-3, u lags 0-3, splines")
	assert.Len(t, slices.Compact(slices.Sorted(slices.Values(tried))), len(tried), "no scan runs twice: %q", tried)
}

func TestUnderABudgetOfParametersLowerOrdersAreTried(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	u := testplant.Gaussian(testplant.Rand(1), 300, 1)
	y := filtered("y(k) = 1.5*y(k-1) - 0.7*y(k-2) + 0.3*u(k-1)", u)
	data := testplant.Noisy(testplant.Record(u, saturated(y)), 1, 1)
	tooManyStates := scanOfOrder(start.DenseStates+2, decouple.Options{Basis: model.BasisSpline})
	res, err := run(t.Context(), data, Options{Kind: model.StateSpace, MaxParameters: 22}, []stage{linearModels, tooManyStates, applyGoal, lowerOrders})
	require.NoError(t, err)
	assert.Equal(t, 2, res.Model.States)
	assert.Less(t, res.HeldOutError, res.Linear.HeldOutError/4)
	assert.Contains(t, res.Tried[len(res.Tried)-1].Description, "order 2", "the first that is small enough is the last")
	for _, trial := range res.Tried {
		assert.NotContains(t, trial.Description, fmt.Sprint("order ", start.DenseStates+1), "they begin with the dense ones")
	}
}

func TestAFaintStateGivesWayToACurveUnderABudgetOfParameters(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed("a(k+1) = 0.8*a(k) + u(k) + u(k)^2\nb(k+1) = -0.7*b(k) + u(k)\ny(k) = a(k) + 0.6*b(k)")
	data := testplant.Noisy(testplant.Drive(plant, 200, 1, 1), 1, 1)
	res, err := Run(t.Context(), data, Options{Kind: model.StateSpace, MaxParameters: 13})
	require.NoError(t, err)
	assert.Equal(t, 1, res.Model.States)
	assert.NotNil(t, res.Decoupled)
}

func TestALowerLinearOrderIsAnAnswerWhenTheSearchEndsEarly(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	interrupt := func(context.Context, *reduction) { cancel() }
	u := testplant.Gaussian(testplant.Rand(1), 800, 1)
	y := make([]float64, len(u))
	for mode := range 7 {
		angle := 0.3 + 0.35*float64(mode)
		floats.Add(y, filtered(fmt.Sprintf("y(k) = %f*y(k-1) - 0.9*y(k-2) + %f*u(k-1)", 1.9*math.Cos(angle), math.Sin(angle)), u))
	}
	data := testplant.Noisy(testplant.Record(u, y), 1, 1)
	const bound = 42 // allows a modal model of an order that the search has skipped
	_, err := run(ctx, data, Options{Kind: model.StateSpace, MaxParameters: bound}, []stage{linearModels, interrupt})
	var interrupted *InterruptedError
	require.ErrorAs(t, err, &interrupted)
	best := interrupted.Best
	assert.LessOrEqual(t, best.Model.Parameters(), bound)
	assert.Equal(t, best.Model.States, best.Linear.StateSpace.States)
}

func TestOnceTheTimeIsUpTheBestLinearModelSoFarThatIsSmallEnoughIsTaken(t *testing.T) {
	t.Parallel()
	data := responseOf("y(k) = 1.5*y(k-1) - 0.7*y(k-2) + u(k-1)")
	settle := func(ctx context.Context, r *reduction) {
		applyGoal(ctx, r)
		first := r.those(isLinear)[0]
		smallerLinearModels(progress.WithLimit(ctx, time.Nanosecond), r)
		smaller := r.those(isLinear, r.isSmallEnough)
		require.Len(t, smaller, 1)
		assert.Same(t, first.Models[0].Model, smaller[0].Best.Model)

		own := r.ofOrder(1, false)
		r.Run(ctx, own)
		r.settleFor(own, first.Models[1:])
		assert.True(t, own.Found(), "its own models count too")
	}
	_, err := run(t.Context(), data, Options{Kind: model.StateSpace, MaxParameters: 6}, []stage{linearModels, settle})
	require.NoError(t, err)
}

// A linear model of order 1, 2 or 3 has 6, 12 or 20 parameters.
func TestUnderABudgetOfParametersALowerLinearOrderIsAnAnswer(t *testing.T) {
	t.Parallel()
	u := testplant.Gaussian(testplant.Rand(1), 300, 1)
	y := filtered("y(k) = 1.5*y(k-1) - 0.7*y(k-2) + u(k-1)", u)
	floats.Add(y, filtered("y(k) = -0.5*y(k-1) - 0.8*y(k-2) + 0.3*u(k-1)", u))
	data := testplant.Noisy(testplant.Record(u, y), 1, 1)
	tried := func(bound int) (descriptions []string, chosen int) {
		o := Options{Kind: model.StateSpace, MaxParameters: bound}
		res, err := run(t.Context(), data, o, []stage{linearModels})
		require.NoError(t, err)
		for _, trial := range res.Tried {
			descriptions = append(descriptions, trial.Description)
		}
		return descriptions, res.Model.States
	}
	descriptions, states := tried(12)
	assert.Equal(t, 2, states)
	assert.Equal(t, []string{"statespace, order 4, linear", "statespace, order 2, linear"}, descriptions)
	_, states = tried(11)
	assert.Equal(t, 1, states)
	descriptions, _ = tried(30)
	assert.Len(t, descriptions, 1)
}

func TestUnderABudgetOfParametersEachOutputOfALinearNARXModelKeepsItsStrongestTerms(t *testing.T) {
	t.Parallel()
	data := responseOf(firstOrder + " + 0.03*u(k-1)\nz(k) = -0.5*z(k-1) + u(k-1) + 0.03*u(k)")
	res, err := Run(t.Context(), data, Options{Kind: model.NARX, MaxParameters: 4})
	require.NoError(t, err)
	assert.Equal(t, 4, res.Model.Parameters())
	assert.Less(t, float64(res.HeldOutError), 5.0)
	assert.Equal(t, 2, res.Linear.NARX.Terms, "these options repeat it")
}

// Of all lags, the two that predict best one step ahead are those of the output, and they leave no input.
func TestALinearNARXModelWithFewTermsMayHaveALowerOrderAndHasToExplainSomething(t *testing.T) {
	t.Parallel()
	data := responseOf("y(k) = 1.5*y(k-1) - 0.7*y(k-2) + u(k) + 0.4*u(k-1)")
	within := func(parameters int) (*Result, error) {
		o := Options{Kind: model.NARX, MaxParameters: parameters}
		return run(t.Context(), data, o, []stage{linearModels, applyGoal, fewerTerms})
	}
	res, err := within(2)
	require.NoError(t, err)
	assert.Less(t, float64(res.HeldOutError), 80.0)
	res, err = within(3)
	require.NoError(t, err)
	assert.Len(t, res.Tried, 2, "of the smaller ones only the best is listed")
	_, err = within(1)
	assert.ErrorContains(t, err, "no model meets the budget")
}

// A product of positive inputs takes one term, and its linear model four.
func TestALinearNARXModelIsNotCutDownIfTheBestModelIsSmallEnough(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed("y(k) = u(k)*u(k-1)*u(k-2)")
	u := testplant.Gaussian(testplant.Rand(1), 300, 0.3)
	floats.AddConst(1, u)
	data := testplant.Noisy(testplant.Respond(plant, u), 1, 1)
	offer := func(ctx context.Context, r *reduction) { runTyped(ctx, r, plant) }
	within := func(parameters int) *Result {
		o := Options{Kind: model.NARX, MaxParameters: parameters}
		res, err := run(t.Context(), data, o, []stage{linearModels, offer, applyGoal, fewerTerms})
		require.NoError(t, err)
		return res
	}
	free := within(0)
	require.Greater(t, free.Linear.Model.Parameters(), 3)
	assert.Equal(t, free.Tried, within(3).Tried)
}

func TestALinearNARXModelIsNotCutDownToLessThanATermForEachOutput(t *testing.T) {
	t.Parallel()
	cutDown := func(ctx context.Context, r *reduction) {
		before := slices.Clone(r.Pool)
		fewerTerms(ctx, r)
		assert.Equal(t, before, r.Pool)
	}
	data := responseOf(firstOrder + "\nz(k) = -0.5*z(k-1) + u(k-1)")
	_, err := run(t.Context(), data, Options{Kind: model.NARX, MaxParameters: 1}, []stage{linearModels, applyGoal, cutDown})
	assert.ErrorContains(t, err, "no model meets the budget")
}

// With an integrator the order 3 has 16 parameters, and without one 20.
func TestUnderABudgetOfParametersALowerLinearOrderKeepsTheIntegrator(t *testing.T) {
	testenv.Slow(t)
	t.Parallel()
	u := testplant.Gaussian(testplant.Rand(1), 400, 1)
	y := filtered("y(k) = y(k-1) + 2*u(k-1)", u)
	floats.Add(y, filtered("y(k) = 1.5*y(k-1) - 0.7*y(k-2) + u(k-1)", u))
	floats.Add(y, filtered("y(k) = -0.5*y(k-1) - 0.8*y(k-2) + 0.6*u(k-1)", u))
	data := testplant.Noisy(testplant.Record(u, y), 0.2, 1)
	res, err := Run(t.Context(), data, Options{Kind: model.StateSpace, MaxParameters: 16})
	require.NoError(t, err)
	assert.Equal(t, "statespace, order 3 with an integrator, linear", res.Linear.String())
	assert.Nil(t, res.Decoupled)
}

// scansBelowAnIntegrator returns the scans that follow one of order 2, which has more than 14 parameters,
// if the work that is left just pays for a scan with so many.
func scansBelowAnIntegrator(t *testing.T, affordable int) (later []*search.Family) {
	t.Helper()
	plant := testplant.Typed("y(k) = y(k-1) + 0.1*u(k) + 0.03*u(k)^3")
	data := testplant.Noisy(testplant.Drive(plant, 200, 1, 1), 1, 1)
	lower := func(ctx context.Context, r *reduction) {
		linear := r.ofOrder(2, true)
		r.Run(ctx, linear)
		first := r.decouple(ctx, intoSplines(linear))
		applyGoal(ctx, r)
		for r.Affords(scanSteps, affordable+1) {
			r.Settings.Work.Add(tune.StepWork(r.Head, affordable))
		}
		lowerOrders(ctx, r)
		later = r.those(isDecoupled, not(among(first)))
	}
	_, err := run(t.Context(), data, Options{Kind: model.StateSpace, MaxParameters: 14}, []stage{linearModels, lower})
	require.NoError(t, err)
	return later
}

func TestALowerOrderKeepsTheIntegratorAndStaysWithinTheWork(t *testing.T) {
	t.Parallel()
	later := scansBelowAnIntegrator(t, 14)
	require.Len(t, later, 1)
	assert.True(t, integrates(later[0]))
	assert.Empty(t, scansBelowAnIntegrator(t, 13))
}

// The largest model has the best merit, and clearly beats the smallest, which the chosen one does not.
func TestABoundThatTheChoiceKeepsDoesNotChangeIt(t *testing.T) {
	t.Parallel()
	const smallest = "y(k) = 0.5*y(k-1) + u(k) + u(k)^2"
	const chosen = smallest + " + 0.025*u(k-1)^2"
	const largest = chosen + " + 0.025*u(k-2)^2"
	offer := func(ctx context.Context, r *reduction) {
		for _, text := range []string{smallest, chosen, largest} {
			runTyped(ctx, r, testplant.Typed(text))
		}
	}
	data := testplant.Noisy(testplant.Drive(testplant.Typed(largest), 200, 1, 2), 3, 1)
	for _, bound := range []int{0, 4} {
		res, err := run(t.Context(), data, Options{Kind: model.NARX, MaxParameters: bound}, []stage{linearModels, offer})
		require.NoError(t, err)
		assert.Equal(t, 4, res.Model.Parameters(), bound)
	}
}

func TestTheUserHearsWhatABoundOnTheSizeCosts(t *testing.T) {
	t.Parallel()
	warnings := func(curve string, o Options) string {
		plant := testplant.Typed("y(k) = 0.5*y(k-1) + u(k) + " + curve)
		offer := func(ctx context.Context, r *reduction) { runTyped(ctx, r, plant) }
		o.Kind = model.NARX
		res, err := run(t.Context(), testplant.Noisy(testplant.Drive(plant, 300, 1, 1), 1, 1), o, []stage{linearModels, offer})
		require.NoError(t, err)
		return strings.Join(res.Warnings, "\n")
	}
	const strong, faint = "u(k)^3 + u(k-1)^3", "0.02*u(k)^3 + 0.02*u(k-1)^3"
	assert.Regexp(t, `rules out predicts far better: .* 4 parameters and a held-out error of (0\.9|1\.0)`,
		warnings(strong, Options{MaxParameters: 3}))
	assert.Empty(t, warnings(strong, Options{MaxParameters: 3, MaxError: 50}), "the error is allowed")
	assert.Empty(t, warnings(faint, Options{MaxParameters: 3}))
}

func TestAScanThatHasRunIsNotLeftOutForItsCost(t *testing.T) {
	t.Parallel()
	data := testplant.Noisy(testplant.Drive(testplant.Typed("y(k) = 0.5*y(k-1) + u(k) + 0.5*u(k)^2"), 200, 1, 1), 1, 1)
	res, err := run(t.Context(), data, Options{Kind: model.NARX, MaxError: 2},
		[]stage{linearModels, polynomialBranches, splineBranches, applyGoal, spendAllWork, otherBranches})
	require.NoError(t, err)
	assert.Empty(t, res.Warnings)
}
