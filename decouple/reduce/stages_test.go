package reduce

import (
	"context"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/decouple"
	"github.com/fcpd-go/fcpd/internal/propose"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

const firstOrder = "y(k) = 0.5*y(k-1) + u(k)"

// responseOf returns a short record of a typed plant, with 1% of noise.
func responseOf(plant string) *datasets.Data {
	return testplant.Noisy(testplant.Drive(testplant.Typed(plant), 200, 1, 1), 1, 1)
}

// listed returns the descriptions of the models tried, one a line.
func listed(res *Result) string {
	var lines []string
	for _, trial := range res.Tried {
		lines = append(lines, trial.Description)
	}
	return strings.Join(lines, "\n")
}

// scanOfOrder returns a stage that grows branches on a linear model with so many states.
func scanOfOrder(states int, o decouple.Options) stage {
	return func(ctx context.Context, r *reduction) {
		linear := r.ofOrder(states, false)
		r.Run(ctx, linear)
		r.decouple(ctx, decoupling{source: linear, options: o})
	}
}

func spendAllWork(_ context.Context, r *reduction) { r.Settings.Work.Store(math.MaxInt64 / 2) }

func TestOptionsThatMakeNoSenseAreRefused(t *testing.T) {
	for o, want := range map[*Options]string{
		{Kind: model.Static}: `the kind is "static"`,
		{MaxError: -1}:       "neither can be negative",
		{MaxParameters: -1}:  "neither can be negative",
	} {
		_, err := Run(t.Context(), responseOf(firstOrder), *o)
		assert.ErrorContains(t, err, want)
	}
}

func TestAnExactLinearModelEndsTheSearchUnlessItIsTooLarge(t *testing.T) {
	goesOn := func(o Options) (reached bool) {
		o.Kind = model.NARX
		next := func(context.Context, *reduction) { reached = true }
		_, _ = run(t.Context(), testplant.Drive(testplant.Typed(firstOrder), 200, 1, 1), o, []stage{linearModels, next})
		return reached
	}
	assert.False(t, goesOn(Options{}))
	assert.True(t, goesOn(Options{MaxParameters: 1}))
}

func TestNoStageIsBegunOnceTheTimeIsUp(t *testing.T) {
	next := func(context.Context, *reduction) { t.Error("the stage has run") }
	res, err := run(t.Context(), responseOf(firstOrder), Options{TimeLimit: time.Nanosecond}, []stage{linearModels, next})
	require.NoError(t, err)
	assert.Equal(t, sim.StopTimeLimit, res.Stop)
}

func TestAnIntegratorIsTriedOnlyForAnOutputThatWandersUnderAnInput(t *testing.T) {
	t.Parallel()
	isTried := func(data *datasets.Data, kind model.Kind) bool {
		return strings.Contains(listed(inStages(t, data, kind, linearModels, integratingModel)), "integrator")
	}
	wandering := responseOf("y(k) = y(k-1) + u(k)")
	assert.True(t, isTried(wandering, model.StateSpace))
	assert.False(t, isTried(wandering, model.NARX))
	assert.False(t, isTried(responseOf(firstOrder), model.StateSpace))
	free := &datasets.Data{Outputs: []string{"y"}, Experiments: []datasets.Experiment{{Y: wandering.Experiments[0].Y}}}
	assert.False(t, isTried(free, model.StateSpace))
}

func TestAnIntegratorGetsTheDeadTimesThatTheLinearModelsHaveConfirmed(t *testing.T) {
	t.Parallel()
	tried := func(plant string) string {
		return listed(inStages(t, responseOf(plant), model.StateSpace, withDeadTime(8), integratingModel))
	}
	assert.Contains(t, tried("y(k) = y(k-1) + u(k-9)"), "with an integrator, u delayed by 8")
	assert.Contains(t, tried("y(k) = y(k-1) + u(k-1)"), "with an integrator, linear")
}

func TestAnEvenOutputCurveIsTriedOnlyIfTheLinearModelIsPoor(t *testing.T) {
	t.Parallel()
	tried := func(output string) string {
		data := responseOf("x(k+1) = 0.5*x(k) + u(k)\ny(k) = " + output)
		return listed(inStages(t, data, model.StateSpace, linearModels, polynomialModels))
	}
	assert.Contains(t, tried("x(k) + x(k)^2"), "statespace, order 1, output of degree 2")
	assert.NotContains(t, tried("x(k) + 0.1*x(k)^2"), "output of degree")
}

func TestAPolynomialThatEndsUpLinearIsNotListed(t *testing.T) {
	res := inStages(t, responseOf(firstOrder), model.NARX, linearModels, polynomialModels)
	assert.Equal(t, "narx, y lags 1-1, u lags 0-1, linear", listed(res))
}

func TestWithNoWorkLeftNoTermsAndNoHigherOrdersAreBegun(t *testing.T) {
	t.Parallel()
	data := responseOf("x(k+1) = 0.5*x(k) + u(k) + u(k)^2\nw(k+1) = -0.8*w(k) + u(k)^2\ny(k) = x(k) + w(k)")
	oneScan := scanOfOrder(1, decouple.Options{Basis: model.BasisSpline, Branches: 1, Knots: 2})
	res := inStages(t, data, model.StateSpace, linearModels, oneScan, spendAllWork, polynomialModels, higherOrders)
	assert.Len(t, res.Tried, 2, listed(res))
	assert.Contains(t, listed(res), "branches: 1 × spline with 2 knots")
}

func TestARefusalForLackOfWorkIsRememberedWhenACheaperFitIsBegun(t *testing.T) {
	ask := func(_ context.Context, r *reduction) {
		require.False(t, r.affordsFit(1_000_000))
		require.True(t, r.affordsFit(2))
	}
	res := inStages(t, responseOf(firstOrder), model.NARX, linearModels, ask)
	assert.Contains(t, strings.Join(res.Warnings, ""), "not all kinds were tried")
}

func TestADeadTimeThatDoesNotPayLeavesNoModel(t *testing.T) {
	res := inStages(t, responseOf(firstOrder), model.NARX, withDeadTime(9))
	assert.Equal(t, "narx, y lags 1-1, u lags 0-1, linear", listed(res))
}

// withDeadTime returns the first stage for a record that suggests a dead time.
func withDeadTime(samples int) stage {
	return func(ctx context.Context, r *reduction) {
		r.Delays = []int{samples}
		linearModels(ctx, r)
	}
}

// The NARX models reach the late input only with the dead time. A state-space model reaches it either way.
func TestNARXModelsKeepADeadTimeThatStatesDoWithout(t *testing.T) {
	t.Parallel()
	data := responseOf("y(k) = 0.95*y(k-1) + u(k-5) + u(k-6) + 0.5*u(k-5)^2")
	otherStarts := func(ctx context.Context, r *reduction) {
		r.Run(ctx, r.ofOrder(1, false))
		for _, f := range r.those(hasStates) {
			assert.Nil(t, f.Recipe.(propose.StateSpace).Delays, describe(f.Recipe, f.Best.Model))
		}
		for _, f := range r.those(isLinear) {
			assert.Less(t, f.Best.HeldOut, 0.3, f.Name)
		}
		assert.Len(t, r.those(isLinear, not(integrates)), 2)
	}
	inStages(t, data, "", withDeadTime(2), polynomialModels, otherStarts)
}

// With the dead time a linear model is no better, only smaller, and no later one would see the early square.
func TestADeadTimeThatOnlySavesStatesIsNotTakenIfLagsDoWithoutIt(t *testing.T) {
	t.Parallel()
	data := responseOf("y(k) = 0.6*y(k-1) + u(k-4) + 0.5*u(k-1)^2")
	inStages(t, data, "", withDeadTime(3), func(_ context.Context, r *reduction) { assert.Empty(t, r.delays) })
}

// The dead time saves the state-space model only a few parameters, but lets two lags do the work of all its states.
func TestStatesGetADeadTimeThatADelayedNARXModelConfirms(t *testing.T) {
	t.Parallel()
	data := responseOf("y(k) = 0.5*y(k-1) + u(k-7)")
	isKept := func(_ context.Context, r *reduction) { assert.Contains(t, r.delays, model.StateSpace) }
	inStages(t, data, "", withDeadTime(2), isKept)
}

func TestADeadTimeOfOneKindLeavesTheUndelayedModelOfTheOther(t *testing.T) {
	confirm := func(ctx context.Context, r *reduction) {
		undelayed := r.linearKinds(ctx)
		r.delays = map[model.Kind][]int{model.StateSpace: {19}}
		delayed := r.ofOrder(1, false)
		r.Run(ctx, delayed)
		r.confirmDelays(model.StateSpace, []*search.Family{delayed}, undelayed)
		require.NotEmpty(t, r.delays)
		assert.Empty(t, r.those(among(undelayed), hasStates, isAnswer))
		assert.Len(t, r.those(among(undelayed), hasLags, isAnswer), 1)

		r.confirmDelays(model.StateSpace, []*search.Family{delayed}, nil)
		assert.NotEmpty(t, r.delays, "with no undelayed model there is none to beat")
	}
	inStages(t, responseOf("y(k) = 0.5*y(k-1) + u(k-20)"), "", confirm)
}

func TestADeadTimeThatGivesNoModelIsNotTaken(t *testing.T) {
	isDropped := func(_ context.Context, r *reduction) { assert.Empty(t, r.delays) }
	inStages(t, responseOf(firstOrder), model.NARX, withDeadTime(1000), isDropped)
}

// The rival is a little behind the linear model until it is polished, and then it has three parameters.
func TestRivalsArePolishedBeforeTheChoiceAndBeforeABoundIsChecked(t *testing.T) {
	const plant = firstOrder + " + u(k)^3"
	offer := func(ctx context.Context, r *reduction) {
		f := runTyped(ctx, r, testplant.Typed(firstOrder))
		f.Best.HeldOut = 1.05 * r.those(isLinear)[0].Best.HeldOut
		f.Polishers = []search.Proposer{search.Once(func(context.Context, *search.Search, *search.Family) []search.Proposal {
			return search.Tune.Propose(tune.Start(r.Head, testplant.Typed(plant)))
		})}
	}
	res := inStages(t, responseOf(plant), model.NARX, linearModels, offer)
	assert.Less(t, float64(res.HeldOutError), 1.2)

	res, err := run(t.Context(), responseOf(plant), Options{Kind: model.NARX, MaxParameters: 2}, []stage{linearModels, offer})
	require.NoError(t, err)
	assert.Contains(t, strings.Join(res.Warnings, ""), "--max-parameters rules out")
}

// The linear model misses the bound on the error, and there is none on the size.
func TestAnErrorThatIsMissedIsNotBlamedOnTheSize(t *testing.T) {
	const plant = firstOrder + " + 0.3*u(k)^2"
	check := func(ctx context.Context, r *reduction) {
		runTyped(ctx, r, testplant.Typed(plant))
		applyGoal(ctx, r)
		assert.False(t, r.sizeCostsMuch(r.those(isLinear)[0]))
	}
	_, err := run(t.Context(), responseOf(plant), Options{Kind: model.NARX, MaxError: 2}, []stage{linearModels, check})
	require.NoError(t, err)
}

func TestHigherOrdersAreTriedOnlyForDistortionThatOneBranchDoesNotExplain(t *testing.T) {
	t.Parallel()
	triesMoreStates := func(plant string, count int) bool {
		oneScan := scanOfOrder(1, decouple.Options{Branches: count, Degree: 2, Starts: 1})
		// With no work left, the warning shows that the stage would have begun.
		res := inStages(t, responseOf(plant), model.StateSpace, linearModels, oneScan, spendAllWork, higherOrders)
		return strings.Contains(strings.Join(res.Warnings, ""), "not all kinds were tried")
	}
	assert.True(t, triesMoreStates(firstOrder+" + 0.3*u(k)^2", 2))
	assert.True(t, triesMoreStates(firstOrder+" + 0.015*u(k)^2", 2), "a small but clear gain is distortion too")
	assert.False(t, triesMoreStates(firstOrder+" + 0.3*u(k)^2", 1), "one branch leaves white errors")
	assert.False(t, triesMoreStates(firstOrder, 2), "the plant is linear")
}
