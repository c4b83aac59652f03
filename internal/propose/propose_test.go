package propose

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// begin starts a search on a plant's response, with 1% of noise.
func begin(t *testing.T, plant *model.Model, samples int) (context.Context, *search.Search) {
	t.Helper()
	return beginOn(t, testplant.Noisy(testplant.Drive(plant, samples, 1, 1), 1, 1))
}

func beginOn(t *testing.T, data *datasets.Data) (context.Context, *search.Search) {
	t.Helper()
	ctx, s, err := search.New(t.Context(), data, new(model.Model), fitting.Tuning{})
	require.NoError(t, err)
	return ctx, s
}

// polished tunes a typed model on the plant's response, and then gives it to a polisher.
func polished(t *testing.T, plant, start string, polisher search.Proposer) *model.Model {
	t.Helper()
	ctx, s := begin(t, testplant.Typed(plant), 800)
	first := search.Once(func(context.Context, *search.Search, *search.Family) []search.Proposal {
		return search.Tune.Propose(tune.Start(s.Head, testplant.Typed(start)))
	})
	f := &search.Family{Proposers: []search.Proposer{first}, Polishers: []search.Proposer{polisher}}
	s.Run(ctx, f)
	s.Complete(ctx, f)
	assert.Less(t, f.Best.HeldOut, 0.012)
	return f.Best.Model
}

func TestFewerParametersLeavesThePlantsOwn(t *testing.T) {
	const plant = "y(k) = 0.6*y(k-1) + u(k) + 0.05*u(k-2)^2"
	const start = plant + " + 0.1*y(k-2) + 0.1*u(k-1) + 0.1*u(k)^3"
	assert.Equal(t, 3, polished(t, plant, start, new(FewerParameters)).Parameters())
	never := func(tune.Candidate) bool { return false }
	assert.Equal(t, 6, polished(t, plant, start, &FewerParameters{Only: never}).Parameters())
}

func TestFewerInputsDropsTheIdleOneOnly(t *testing.T) {
	const plant = "inputs: a, idle, weak\ny(k) = 0.6*y(k-1) + a(k) + 0.02*weak(k)"
	assert.Equal(t, 3, polished(t, plant, plant+" + 0.1*idle(k) + 0.1*idle(k-1)", new(FewerInputs)).Parameters())
}

func TestFewerInputsSpendsNoTuningOnInputsThatClearlyAct(t *testing.T) {
	plant := testplant.Typed("y(k) = 0.6*y(k-1) + a(k) + b(k)")
	ctx, s := begin(t, plant, 300)
	f := &search.Family{Best: s.Judge.Verdict(ctx, tune.Start(s.Head, plant))}
	assert.Empty(t, new(FewerInputs).Propose(ctx, s, f))
}

func TestOrdersRiseUntilThreeInARowHaveNotPaid(t *testing.T) {
	ctx, s := begin(t, testplant.Typed("y(k) = 1.5*y(k-1) - 0.7*y(k-2) + u(k-1)"), 800)
	f := StateSpace{Degree: 1}.Linear(s)
	s.Run(ctx, f)
	assert.Len(t, f.Models, 5)
	assert.Equal(t, 2, f.Best.Model.States)
}

func TestOneMoreStateHasToGainMoreThanALittle(t *testing.T) {
	const first = "x(k+1) = 0.6*x(k) + u(k) - 0.05*x(k)^3\n"
	chosenStates := func(secondMode, stateGain float64) int {
		plant := testplant.Typed(first + fmt.Sprintf("w(k+1) = -0.8*w(k) + u(k)\ny(k) = x(k) + %g*w(k)", secondMode))
		ctx, s := begin(t, plant, 2000)
		policy := judge.DefaultPolicy()
		policy.StateGain = stateGain
		s.Judge = judge.New(s.Head, s.Settings, policy)
		var models []judge.Verdict
		for _, m := range []*model.Model{testplant.Typed(first + "y(k) = x(k)"), plant} {
			models = append(models, s.Judge.Verdict(ctx, tune.Run(ctx, s.Head, tune.Start(s.Head, m), s.Settings)))
		}
		terms := stateTerms{s: s, linear: models[:1]}
		return terms.choose(models).Model.States
	}
	const faint, strong = 0.004, 0.02
	usual := judge.DefaultPolicy().StateGain
	assert.Equal(t, 1, chosenStates(faint, usual))
	assert.Equal(t, 2, chosenStates(faint, 0))
	assert.Equal(t, 2, chosenStates(strong, usual))
}

func TestRegressorsFollowTheLagsOfEachSignal(t *testing.T) {
	data := &datasets.Data{Inputs: []string{"a", "b"}, Outputs: []string{"y"}}
	recipe := NARX{Degree: 1, OutputLags: []int{2, 1, 2}, InputLags: []int{0}, Lags: map[string][]int{"b": {7}}}
	regressors, err := recipe.Regressors(data)
	require.NoError(t, err)
	assert.Equal(t, []model.Regressor{{Signal: "y", Lag: 1}, {Signal: "y", Lag: 2}, {Signal: "a"}, {Signal: "b", Lag: 7}},
		regressors)

	recipe.OutputLags = []int{0}
	_, err = recipe.Regressors(data)
	assert.ErrorContains(t, err, "y has the lag 0")
}

func TestStructureOfTheUsualLags(t *testing.T) {
	m := testplant.Typed("y(k) = u(k)")
	assert.Equal(t, "narx, y lags 1-3, u lags 0-3", new(NARX).Structure(m))
	delayed := NARX{OutputLags: []int{1}, Lags: map[string][]int{"u": {4, 5}}}
	assert.Equal(t, "narx, y lags 1-1, u lags 4-5", delayed.Structure(m))
}

func TestALinearModelEndsInModalFormWithFewerParameters(t *testing.T) {
	const plant = "a(k+1) = 0.9*a(k) + u(k)\nb(k+1) = 0.4*b(k) + u(k)\nc(k+1) = -0.7*c(k) + u(k)\ny(k) = a(k) - 2*b(k) + c(k)"
	ctx, s := begin(t, testplant.Typed(plant), 800)
	f := StateSpace{Degree: 1}.Linear(s)
	s.Run(ctx, f)
	dense := f.Best.Model.Parameters()
	s.Complete(ctx, f)
	m := f.Best.Model
	assert.Less(t, m.Parameters(), dense)
	require.Equal(t, 3, m.States)
	jacobian := mat.NewDense(4, 4, nil)
	m.Function.(*model.Polynomial).Jacobian(jacobian.RawMatrix().Data, make([]float64, 4))
	a, diagonal := jacobian.Slice(0, 3, 0, 3), mat.NewDiagDense(3, nil)
	diagonal.DiagFrom(a)
	assert.True(t, mat.Equal(a, diagonal), "each state is one mode")
}

func TestTheOrderComesDownBetweenTheRungsOfTheLadder(t *testing.T) {
	plant := testplant.Structure(5, 0.4, 1)
	plant.Function.(*model.Decoupled).Branches[0].Coefficients[3] = 0 // no cubic spring
	ctx, s := begin(t, plant, 500)
	f := StateSpace{Degree: 1}.Linear(s)
	s.Run(ctx, f)
	assert.Equal(t, 10, f.Best.Model.States)
	_, tried := OfOrder(f.Models, 24)
	assert.False(t, tried, "the ladder ends after two rungs without gain")
}

// resonances returns a linear plant with a mode for each gain.
func resonances(gains ...float64) *model.Model {
	states, output := "", "y(k) = 0"
	for i, gain := range gains {
		sin, cos := math.Sincos(0.4 * float64(i+1))
		states += fmt.Sprintf("a%[1]d(k+1) = %[2]g*a%[1]d(k) - %[3]g*b%[1]d(k) + u(k)\n", i, 0.95*cos, 0.95*sin)
		states += fmt.Sprintf("b%[1]d(k+1) = %[2]g*b%[1]d(k) + %[3]g*a%[1]d(k)\n", i, 0.95*cos, 0.95*sin)
		output += fmt.Sprintf(" + %g*a%d(k)", gain, i)
	}
	return testplant.Typed(states + output)
}

// Ten states in modal form have fewer parameters than six or eight with a full matrix.
func TestALargeOrderDoesNotWinByItsFormAlone(t *testing.T) {
	for _, gains := range [][]float64{{1, 1, 1}, {1, 1, 1, 1}, {1, 1, 1, 0.008}} {
		ctx, s := begin(t, resonances(gains...), 600)
		f := StateSpace{Degree: 1}.Linear(s)
		s.Run(ctx, f)
		s.Complete(ctx, f)
		assert.Equal(t, 2*len(gains), f.Best.Model.States)
	}
}

// No faint mode pays for its states alone, but all do together. The last dense order holds only one of them.
func TestTheLadderBeginsWithinThreeStatesOfTheLastUsefulOrder(t *testing.T) {
	const faint = 0.0038
	ctx, s := begin(t, resonances(1, 1, 1, faint, faint, faint), 3000)
	f := StateSpace{Degree: 1}.Linear(s)
	s.Run(ctx, f)
	useful, _ := lastUsefulOrder(f.Models)
	assert.Equal(t, 12, useful)
}

func TestTheLadderIsSparedIfTheDenseOrdersReachThreeStatesFurther(t *testing.T) {
	ctx, s := begin(t, testplant.Typed("y(k) = 0.7*y(k-5) + u(k-1)"), 400)
	f := StateSpace{Degree: 1}.Linear(s)
	s.Run(ctx, f)
	assert.Equal(t, 5, f.Best.Model.States)
	assert.Len(t, f.Models, 8)
}

func TestOrdersThatStillFindWholeModesGetNoVerdict(t *testing.T) {
	plant := testplant.Structure(8, 0.4, 1)
	plant.Function.(*model.Decoupled).Branches[0].Coefficients[3] = 0 // no cubic spring
	ctx, s := begin(t, plant, 600)
	f := StateSpace{Degree: 1}.Linear(s)
	s.Run(ctx, f)
	assert.Equal(t, 16, f.Best.Model.States)
	_, scored := OfOrder(f.Models, 12)
	assert.False(t, scored)
}

// linearOrders returns the linear models of a plant whose second mode is faint, by rising order.
func linearOrders(t *testing.T) (*search.Search, []judge.Verdict) {
	t.Helper()
	ctx, s := begin(t, testplant.Typed("x(k+1) = 0.6*x(k) + u(k)\nw(k+1) = -0.8*w(k) + u(k)\ny(k) = x(k) + 0.007*w(k)"), 800)
	f := StateSpace{Degree: 1}.Linear(s)
	s.Run(ctx, f)
	require.Equal(t, 2, f.Best.Model.States)
	return s, f.Models
}

func TestTermsAreFirstAddedBelowTheOrderThatALinearModelNeeds(t *testing.T) {
	s, linear := linearOrders(t)
	assert.Equal(t, 1, FirstContender(s.Judge, linear).Model.States)
}

func TestTheLinearModelIsTakenIfItsOrderIsTooHighForTerms(t *testing.T) {
	s, linear := linearOrders(t)
	chosenStates := func(degree int) int {
		terms := stateTerms{StateSpace: StateSpace{Degree: degree}, s: s, linear: linear}
		return terms.choose(linear[:1]).Model.States
	}
	assert.Equal(t, 1, chosenStates(3))
	assert.Equal(t, 2, chosenStates(9))
}

func TestAllTermsThatLeastSquaresFitsWellGetNoSecondStart(t *testing.T) {
	starts := func(plant string) int {
		ctx, s := begin(t, testplant.Typed(plant), 600)
		recipe := &NARX{OutputLags: []int{1}, InputLags: []int{0}, Degree: 2, Terms: AllTerms}
		f, err := recipe.Family(s)
		require.NoError(t, err)
		return len(recipe.proposeTerms(ctx, s, f))
	}
	assert.Equal(t, 1, starts("y(k) = 0.5*y(k-1) + u(k) + u(k)^2"))
	assert.Equal(t, 2, starts("y(k) = 0.5*y(k-1) + u(k) + u(k)^3"))
}

func TestAnExactModelEndsTheSearchForAnOrder(t *testing.T) {
	// The orders come in rounds of three, and the second of these plants would go on to the ladder.
	for plant, last := range map[*model.Model]int{resonances(1): 3, resonances(1, 1, 1, 1): start.DenseStates} {
		ctx, s := beginOn(t, testplant.Drive(plant, 300, 1, 1))
		f := StateSpace{Degree: 1}.Linear(s)
		s.Run(ctx, f)
		assert.Equal(t, plant.States, f.Best.Model.States)
		assert.Len(t, f.Models, last)
	}
}

func TestTheUserHearsIfTheRowsEndTheOrdersWhileTheyStillPay(t *testing.T) {
	warnings := func(rows int) []string {
		ctx, s := begin(t, resonances(1, 1, 1, 1, 1, 1, 1), rows)
		f := StateSpace{Degree: 1}.Linear(s)
		s.Run(ctx, f)
		return f.Warnings(ctx, f.Best)
	}
	assert.Contains(t, strings.Join(warnings(130), ""), "the plant may have more than")
	assert.Empty(t, warnings(300))
}

func TestStructureNamesAnIntegratorAndTheDeadTimes(t *testing.T) {
	m := &model.Model{States: 2, Inputs: []string{"a", "b"}, Delays: []int{0, 7}}
	assert.Equal(t, "statespace, order 2 with an integrator, b delayed by 7", StateSpace{Integrator: true}.Structure(m))
}

func TestParametersAreThoseOfTheModelOfThatOrder(t *testing.T) {
	ctx, s := begin(t, resonances(1, 1, 1, 1, 1), 300)
	for _, states := range []int{2, 10} {
		recipe := StateSpace{Degree: 1}
		assert.Equal(t, recipe.estimator(s).Order(ctx, states).Model.Parameters(), recipe.Parameters(s.Record, states))
	}
	assert.Equal(t, 11*78, StateSpace{Degree: 2}.Parameters(s.Record, 10), "terms fill a modal form")
}

func TestTermsGoUpToThreeStatesAndThenOnWhileThatPays(t *testing.T) {
	highest := func(noise float64) int {
		plant := testplant.Typed("x(k+1) = 0.6*x(k) + u(k) + 0.2*u(k)^2\ny(k) = x(k)")
		data := testplant.Noisy(testplant.Drive(plant, 200, 1, 1), noise, 1)
		ctx, s := beginOn(t, data)
		recipe := StateSpace{Degree: 2, OutputDegree: 1}
		linear := recipe.Linear(s)
		s.Run(ctx, linear)
		f := recipe.Polynomial(s, linear)
		s.Run(ctx, f)
		return f.Models[len(f.Models)-1].Model.States
	}
	assert.Equal(t, 3, highest(1))
	assert.Equal(t, 1, highest(0), "it is exact")
}

func TestOnlyLinearStatesBehindACurveGetAWienerStart(t *testing.T) {
	ctx, s := begin(t, testplant.Typed("x(k+1) = 0.5*x(k) + u(k)\ny(k) = x(k)^2"), 100)
	linear := StateSpace{}.estimator(s).Order(ctx, 1)
	starts := func(recipe StateSpace) int {
		return len((&stateTerms{StateSpace: recipe, s: s}).withTerms(ctx, linear)[0].Starts)
	}
	assert.Equal(t, 2, starts(StateSpace{Degree: 1, OutputDegree: 2}))
	assert.Equal(t, 1, starts(StateSpace{Degree: 2, OutputDegree: 2}))
	assert.Equal(t, 1, starts(StateSpace{Degree: 1, OutputDegree: 2, Integrator: true}), "it would lose the integrator")
}

func TestOnManyRowsTermsAreTunedWithoutARidge(t *testing.T) {
	ridge := func(rows int) float64 {
		ctx, s := begin(t, testplant.Typed("x(k+1) = 0.5*x(k) + u(k) + 0.2*u(k)^2\ny(k) = x(k)"), rows)
		recipe := StateSpace{States: 1, Degree: 2, OutputDegree: 1}
		linear := recipe.Linear(s)
		s.Run(ctx, linear)
		f := recipe.Polynomial(s, linear)
		s.Run(ctx, f)
		return f.Best.Ridge
	}
	assert.Positive(t, ridge(300))
	assert.Zero(t, ridge(search.HeadRows+100))
}
