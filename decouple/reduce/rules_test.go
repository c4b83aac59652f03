package reduce

import (
	"context"
	"errors"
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
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

func inStages(t *testing.T, data *datasets.Data, kind model.Kind, stages ...stage) *Result {
	t.Helper()
	res, err := run(t.Context(), data, Options{Kind: kind}, stages)
	require.NoError(t, err)
	return res
}

// underPolicy returns all stages, under a changed policy.
func underPolicy(change func(*judge.Policy)) []stage {
	first := func(ctx context.Context, r *reduction) {
		policy := judge.DefaultPolicy()
		change(&policy)
		r.Judge = judge.New(r.Head, r.Settings, policy)
		stages[0](ctx, r)
	}
	return append([]stage{first}, stages[1:]...)
}

// A linear model sees only the late path, and a dead time would hide the strong, even one from all later models.
func TestADeadTimeHasToGainMoreThanALittle(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed("y(k) = 0.5*y(k-1) + 1.5*u(k)^2 + 0.3*u(k-12)")
	data := testplant.Noisy(testplant.Drive(plant, 1500, 1, 1), 1, 1)
	fresh := testplant.Drive(plant, 600, 1, 2)
	with := inStages(t, data, model.NARX, stages...)
	without := inStages(t, data, model.NARX, underPolicy(func(p *judge.Policy) { p.DeadTimeGain = 0 })...)
	assert.Less(t, testplant.Error(with.Model, fresh), 45.0)
	assert.Greater(t, testplant.Error(without.Model, fresh), 80.0)
}

func TestOneSineLeavesTheModelUndetermined(t *testing.T) {
	t.Parallel()
	isUndetermined := func(u []float64) bool {
		y := make([]float64, len(u))
		for k := 1; k < len(u); k++ {
			y[k] = 0.9*y[k-1] + 0.2*math.Tanh(2*u[k-1]) - 0.03*y[k-1]*y[k-1]*y[k-1]
		}
		res := inStages(t, testplant.Noisy(testplant.Record(u, y), 1, 1), "", stages...)
		i := slices.IndexFunc(res.Findings, func(f datasets.Finding) bool { return f.Kind == datasets.FindingUndetermined })
		return i >= 0 && slices.Contains(res.Warnings, res.Findings[i].Message)
	}
	sine := make([]float64, 400)
	for k := range sine {
		sine[k] = math.Sin(float64(k) / 8)
	}
	assert.True(t, isUndetermined(sine))
	assert.False(t, isUndetermined(testplant.Steps(400, 4, 1)))
}

// On a ramp, a lag looks like an offset.
func TestARampLeavesTheModelUndeterminedUnderABudgetToo(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed("y(k) = 0.8*y(k-1) + 0.2*a(k-1) + 0.06*a(k-1)*b(k-1) + 0.1*b(k-1)")
	ramp := floats.Span(make([]float64, 300), -2.5, 2.5)
	data := testplant.Noisy(testplant.Respond(plant, ramp, testplant.Steps(300, 4, 1)), 1, 1)
	brief := []stage{linearModels, polynomialModels, polynomialBranches}
	res, err := run(t.Context(), data, Options{MaxError: 2}, brief)
	require.NoError(t, err)
	assert.Contains(t, strings.Join(res.Warnings, ""), "does not determine the model")

	_, err = run(t.Context(), data, Options{MaxError: 0.5}, brief)
	var missed *decouple.BudgetError
	require.ErrorAs(t, err, &missed)
	assert.Contains(t, strings.Join(missed.Closest.Warnings, ""), "does not determine the model")
}

type typedRecipe struct{}

func (typedRecipe) Structure(*model.Model) string { return "typed" }

// runTyped runs a family of one given start.
func runTyped(ctx context.Context, r *reduction, start *model.Model) *search.Family {
	propose := func(context.Context, *search.Search, *search.Family) []search.Proposal {
		return search.Tune.Propose(tune.Start(r.Head, start))
	}
	f := &search.Family{Recipe: typedRecipe{}, Proposers: []search.Proposer{search.Once(propose)}}
	r.Run(ctx, f)
	return f
}

// The curve bends one way in the head, and the other way in the rows after it.
func TestAModelThatLeadsOnTheHeadMustBeatTheLinearOneOnAllRows(t *testing.T) {
	t.Parallel()
	early := testplant.Typed(firstOrder + " + 0.3*(u(k)^3 - 0.6*u(k))")
	late := testplant.Typed(firstOrder + " - 0.3*(u(k)^3 - 0.6*u(k))")
	data := testplant.Drive(late, 2*search.HeadRows, 1, 1)
	copy(data.Experiments[0].Y[0][:search.HeadRows], testplant.Drive(early, 2*search.HeadRows, 1, 1).Experiments[0].Y[0])
	var curve *search.Family
	offerCurve := func(ctx context.Context, r *reduction) { curve = runTyped(ctx, r, early) }
	res := inStages(t, testplant.Noisy(data, 1, 1), model.NARX, stages[0], offerCurve)
	require.True(t, curve.Finished(), "it was chosen on the head")
	assert.Equal(t, res.Linear.Model, res.Model)
}

// In the head the input has two levels, so there the plant's last term is a linear one.
func TestRivalsAreComparedOnAllRowsIfTheHeadHasMisled(t *testing.T) {
	t.Parallel()
	u := testplant.Gaussian(testplant.Rand(1), 2*search.HeadRows, 1)
	for k := range search.HeadRows {
		u[k] = math.Copysign(1, u[k])
	}
	const line = "y(k) = 0.5*y(k-1) + u(k) + 0.3*u(k)*u(k-1)"
	plant := testplant.Typed(line + " + 0.1*u(k-1)^2*u(k)")
	var large, farBehind *search.Family
	offerBoth := func(ctx context.Context, r *reduction) {
		farBehind = runTyped(ctx, r, testplant.Typed("y(k) = u(k) + 0.3*u(k)*u(k-1)"))
		small := runTyped(ctx, r, testplant.Typed(line))
		large = runTyped(ctx, r, plant)
		require.Equal(t, small, r.best([]*search.Family{large, small}))
	}
	data := testplant.Noisy(testplant.Respond(plant, u), 1, 1)
	res := inStages(t, data, model.NARX, stages[0], offerBoth)
	assert.InDelta(t, 1, float64(res.HeldOutError), 0.1)
	assert.False(t, farBehind.Finished(), "only close rivals are worth all rows")

	_, err := run(t.Context(), data, Options{Kind: model.NARX, MaxParameters: 3}, []stage{stages[0], offerBoth})
	require.NoError(t, err)
	assert.False(t, large.Finished(), "nor is one that is too large to be the result")
}

func TestWithNoWorkLeftOnlyLinearModelsAreBegunAndTheUserIsTold(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed("y(k) = 0.5*y(k-1) + u(k) + 0.3*u(k)^2")
	data := testplant.Noisy(testplant.Drive(plant, 300, 1, 1), 1, 1)
	spent := func(ctx context.Context, r *reduction) {
		spendAllWork(ctx, r)
		stages[0](ctx, r)
	}
	res := inStages(t, data, model.NARX, append([]stage{spent}, stages[1:]...)...)
	assert.Len(t, res.Tried, 2, "the linear model, and one scan of branches on it")
	require.Len(t, res.Warnings, 1)
	assert.Contains(t, res.Warnings[0], "not all kinds were tried")
}

func TestNoCurveIsChosenThatHasAParameterForEveryOtherRow(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed("y(k) = 1.2*y(k-1) - 0.6*y(k-2) + u(k-1) - 0.03*y(k-1)^3")
	for seed := range uint64(4) {
		res := inStages(t, testplant.Noisy(testplant.Drive(plant, 24, 1, seed), 2, seed), model.StateSpace, stages...)
		assert.True(t, res.Decoupled == nil || res.Model.Parameters() <= 12, "seed %d: %d", seed, res.Model.Parameters())
		assert.Equal(t, res.Decoupled == nil, strings.Contains(strings.Join(res.Warnings, ""), "too short to score"), seed)
	}
}

func TestALinearResultSaysWhyNoScanWasBegun(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed("y(k) = 0.5*y(k-1) + u(k) + 0.5*u(k)^2")
	res := inStages(t, testplant.Noisy(testplant.Drive(plant, 19, 1, 1), 1, 1), model.NARX, stages...)
	require.Nil(t, res.Decoupled)
	assert.Contains(t, strings.Join(res.Warnings, ""), "may not be linear: too few rows")
}

func TestAResultWithBranchesDoesNotSayThatThePlantMayNotBeLinear(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed("y(k) = 0.5*y(k-1) + u(k) + 0.5*u(k)^2")
	leaveOut := func(_ context.Context, r *reduction) { r.leftOut = errors.New("too large") }
	res := inStages(t, testplant.Noisy(testplant.Drive(plant, 100, 1, 1), 1, 1), model.NARX,
		linearModels, polynomialBranches, leaveOut)
	require.NotNil(t, res.Decoupled)
	assert.Empty(t, res.Warnings)
}

func TestAPolynomialThatInterpolatesDoesNotDisplaceASoundSource(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed("y(k) = 0.5*y(k-1) + u(k) + 0.3*u(k)^2 - 0.03*y(k-1)^3")
	res := inStages(t, testplant.Noisy(testplant.Drive(plant, 30, 1, 0), 1, 0), model.StateSpace, stages...)
	assert.Less(t, res.HeldOutError, res.Linear.HeldOutError/4)
}

// A state-space polynomial leads here, but its branches would be too many for the record. So few rows show the plant
// in only some draws, and these are two of them.
func TestAKindThatTheRecordIsTooShortForRulesNoOtherOut(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed("y(k) = 0.5*y(k-1) + u(k) + 0.2*u(k-1) + 0.3*u(k)^2 - 0.3*u(k-1)^2 + 0.3*u(k)*u(k-1)")
	for _, seed := range []uint64{2, 4} {
		res := inStages(t, testplant.Noisy(testplant.Drive(plant, 24, 1, seed), 1, seed), "", stages...)
		assert.Less(t, float64(res.HeldOutError), 3.0, seed)
	}
}

func TestAChanceLeadOfALargerLinearModelDoesNotCount(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed("y(k) = 1.2*y(k-1) - 0.6*y(k-2) + u(k-1)")
	res := inStages(t, testplant.Noisy(testplant.Drive(plant, 400, 1, 0), 5, 0), "", stages...)
	assert.Equal(t, 3, res.Model.Parameters())
}

func TestAnInputThatFirstMovesAfterTheHeadIsKept(t *testing.T) {
	t.Parallel()
	const rows = 20_000
	plant := testplant.Typed("y(k) = 0.8*y(k-1) + a(k-1) + 0.5*b(k-1)")
	data := testplant.Drive(plant, rows, 1, 1)
	clear(data.Experiments[0].U[1][:search.HeadRows+2000])
	data = testplant.Noisy(testplant.Respond(plant, data.Experiments[0].U...), 1, 1)
	res := inStages(t, data, model.NARX, linearModels)
	assert.Less(t, testplant.Error(res.Model, testplant.Drive(plant, 1000, 1, 2)), 0.1)
}

func TestErrorsOnTheHeadAreMarked(t *testing.T) {
	t.Parallel()
	for rows, marked := range map[int]bool{1000: false, 2 * search.HeadRows: true} {
		data := testplant.Noisy(testplant.Drive(testplant.Typed("y(k) = 0.5*y(k-1) + u(k)"), rows, 1, 1), 1, 1)
		tried := inStages(t, data, "", linearModels).Tried
		require.Len(t, tried, 2)
		for _, trial := range tried {
			assert.Equal(t, marked && !trial.Chosen, trial.FirstRows, "%d rows, %s", rows, trial.Description)
		}
	}
}

func TestAGoalThatTheTimeLimitLeftUnmetSaysSo(t *testing.T) {
	t.Parallel()
	data := testplant.Drive(testplant.Typed("y(k) = 0.5*y(k-1) + u(k) + 0.3*u(k)^2"), 300, 1, 1)
	_, err := Run(t.Context(), data, Options{MaxError: 1, TimeLimit: time.Nanosecond})
	assert.ErrorContains(t, err, "the time limit ended the search")
}

func TestAnInterruptOnALongRecordScoresTheModelsSoFarOnAllRows(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed(firstOrder + " + 0.3*u(k)^2")
	data := testplant.Noisy(testplant.Drive(plant, 2*search.HeadRows, 1, 1), 1, 1)
	ctx, cancel := context.WithCancel(t.Context())
	var curve *search.Family
	offerAndInterrupt := func(ctx context.Context, r *reduction) {
		curve = runTyped(ctx, r, plant)
		require.NoError(t, r.FinishAll(ctx, r.those(isLinear)...))
		cancel()
	}
	_, err := run(ctx, data, Options{Kind: model.NARX}, []stage{linearModels, offerAndInterrupt})
	var interrupted *InterruptedError
	require.ErrorAs(t, err, &interrupted)
	assert.InDelta(t, 1, float64(interrupted.Best.HeldOutError), 0.1)
	assert.NotEqual(t, curve.Best.HeldOut, curve.Latest().HeldOut)
}

func TestAnInterruptKeepsTheBestModelThoughItMissesTheBudget(t *testing.T) {
	t.Parallel()
	data := testplant.Noisy(testplant.Drive(testplant.Typed("y(k) = 0.5*y(k-1) + u(k)"), 300, 1, 1), 1, 1)
	ctx, cancel := context.WithCancel(t.Context())
	interrupt := func(context.Context, *reduction) { cancel() }
	_, err := run(ctx, data, Options{MaxError: 0.1}, []stage{linearModels, interrupt})
	var interrupted *InterruptedError
	require.ErrorAs(t, err, &interrupted)
	assert.InDelta(t, 1, float64(interrupted.Best.HeldOutError), 0.2)
}

// The curve's model lacks a faint term of the linear plant, and has half the parameters of a state-space model.
func TestACurveThatPredictsWorseThanTheLinearModelLosesHoweverSmallItIs(t *testing.T) {
	t.Parallel()
	const line = "y(k) = 1.2*y(k-1) - 0.6*y(k-2) + u(k-1)"
	data := testplant.Noisy(testplant.Drive(testplant.Typed(line+" + 0.008*u(k) + 0.008*u(k-2)"), 2000, 1, 1), 2, 1)
	offerCurve := func(ctx context.Context, r *reduction) {
		linear := r.best(r.those(isLinear))
		curve := runTyped(ctx, r, testplant.Typed(line+" + 0.0001*u(k)^2"))
		require.Greater(t, curve.Best.HeldOut, linear.Best.HeldOut)
		require.True(t, r.Judge.Prefers(curve.Best, linear.Best))
	}
	res := inStages(t, data, model.StateSpace, linearModels, offerCurve)
	assert.Equal(t, res.Linear.Model, res.Model)
}

// A branch can hold the oscillation down beyond the record's range, and then the model no longer runs away.
func TestAnUnstablePlantGetsNoCurveThatOnlyTamesIt(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed("y(k) = 1.9164*y(k-1) - 1.006*y(k-2) + 0.1*u(k-1)") // poles of the size 1.003
	fresh := testplant.Drive(plant, 2000, 1, 2)
	errorOf := func(seed uint64, stages []stage) float64 {
		data := testplant.Noisy(testplant.Drive(plant, 600, 1, seed), 1, 1)
		return testplant.Error(inStages(t, data, model.StateSpace, stages...).Model, fresh)
	}
	assert.Less(t, errorOf(20, stages), 5.0, "nor by the vote on a new input")
	assert.Less(t, errorOf(24, stages), 5.0)
	assert.Greater(t, errorOf(24, underPolicy(func(p *judge.Policy) { p.UnstablePlants = false })), 50.0)
}

func TestAMissedBudgetIsNotBlamedOnAKindThatTheRecordIsTooShortFor(t *testing.T) {
	t.Parallel()
	plant := testplant.Typed("y(k) = 0.5*y(k-1) + a(k) + b(k) + c(k) + d(k)")
	data := testplant.Noisy(testplant.Drive(plant, 26, 1, 1), 1, 1)
	_, err := Run(t.Context(), data, Options{Kind: model.StateSpace})
	require.ErrorContains(t, err, "too few rows for the order 1")
	_, err = Run(t.Context(), data, Options{MaxError: 1e-4})
	assert.ErrorContains(t, err, "no model meets the budget, and those with branches were left out: the record is too short")
}

// Without the stages of branches, the polynomial model is all that shows the curve.
func TestTheUserHearsOfAPolynomialModelThatDoesWhatTheResultDoesNot(t *testing.T) {
	t.Parallel()
	warnings := func(curve string, o Options, stages []stage) string {
		o.Kind = model.NARX
		plant := testplant.Typed("y(k) = 0.5*y(k-1) + u(k) + " + curve)
		data := testplant.Noisy(testplant.Drive(plant, 300, 1, 1), 1, 1)
		const beforeBranches = 3
		res, err := run(t.Context(), data, o, stages[:beforeBranches])
		require.NoError(t, err)
		return strings.Join(res.Warnings, "\n")
	}
	assert.Contains(t, warnings("0.3*u(k)^2", Options{}, stages), "predicts far better than the result: narx, y lags 1-1")
	assert.Empty(t, warnings("0.015*u(k)^2", Options{}, stages), "it is only a little better")
	assert.Empty(t, warnings("0.3*u(k)^2", Options{MaxError: 50}, stages), "the user has asked for a small model")
	assert.Empty(t, warnings("0.3*u(k)^2 + 0.3*u(k)^3", Options{MaxParameters: 3}, stages), "it is too large")
	assert.NotEmpty(t, warnings("0.3*u(k)^2", Options{MaxParameters: 3}, stages))
	distrust := underPolicy(func(p *judge.Policy) { p.CurveEvents = 1e4 })
	assert.Empty(t, warnings("0.3*u(k)^2", Options{}, distrust), "the record is too poor for any curve")
}

// With the first input the result runs away, and with the other its curves tame the plant.
func TestAnUnstablePlantWithACurveAlwaysGetsAWarning(t *testing.T) {
	t.Parallel()
	for _, seed := range []uint64{1, 4} {
		u := testplant.Steps(700, 10, seed)
		y := make([]float64, len(u))
		for k := 1; k < len(u); k++ {
			y[k] = 1.003*y[k-1] + 0.05*math.Tanh(2*u[k-1])
		}
		res, err := Run(t.Context(), testplant.Noisy(testplant.Record(u, y), 2, 1), Options{})
		require.NoError(t, err)
		warnings := strings.Join(res.Warnings, "\n")
		assert.Equal(t, 1, strings.Count(warnings, "may only tame it")+strings.Count(warnings, "blows up"), warnings)
	}
}
