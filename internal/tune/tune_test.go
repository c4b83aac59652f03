package tune_test

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/numeric/monomial"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// checkEquations holds JᵀJ and Jᵀr to central differences: along a direction d the errors change by −J·d.
func checkEquations(t *testing.T, r *criterion.Record, c tune.Candidate, trend bool) {
	t.Helper()
	normal, errs := tune.Equations(r, c, trend)
	for seed := range uint64(2) {
		d := testplant.Gaussian(testplant.Rand(seed), len(normal.Jtr), 1e-8)
		jd := errs(floats.ScaleTo(make([]float64, len(d)), -1, d))
		floats.Sub(jd, errs(d))
		floats.Scale(0.5, jd)
		var quadratic float64
		for i := range d {
			for j := range d {
				quadratic += d[i] * normal.At(i, j) * d[j]
			}
		}
		assert.InEpsilon(t, floats.Dot(jd, jd), quadratic, 1e-5)
		assert.InEpsilon(t, floats.Dot(jd, errs(make([]float64, len(d)))), floats.Dot(d, normal.Jtr), 1e-4)
	}
	checkKeptJacobian(t, r, c, trend)
}

// checkKeptJacobian holds Jᵀ times the change in the residuals, over a tiny step d, to −JᵀJ·d.
func checkKeptJacobian(t *testing.T, r *criterion.Record, c tune.Candidate, trend bool) {
	t.Helper()
	normal, change := tune.Bend(r, c, trend)
	d := testplant.Gaussian(testplant.Rand(1), len(normal.Jtr), 1e-9)
	got := change(d)
	require.Len(t, got, len(d))
	for i := range d {
		var want, size float64
		for j := range d {
			want -= normal.At(i, j) * d[j]
			size += math.Abs(normal.At(i, j) * d[j])
		}
		require.InDelta(t, want, got[i], 1e-3*size, "unknown %d", i)
	}
}

func TestAProbeMayRaiseTheCostButNotDiverge(t *testing.T) {
	r := testplant.Prepared(testplant.Drive(cubic(0.8, -0.1), 500, 1, 1))
	_, change := tune.Bend(r, tune.Start(r, cubic(0.8, -0.1)), false)
	assert.NotNil(t, change([]float64{0.01, 0, 0}))
	assert.Nil(t, change([]float64{100, 0, 0}))
}

func TestAJacobianThatIsTooLargeIsNotKept(t *testing.T) {
	m := testplant.Form{Kind: model.StateSpace}.Model(1)
	r := testplant.Prepared(testplant.Drive(m, 40_000, 1, 1))
	normal, change := tune.Bend(r, tune.Start(r, m), false)
	assert.Nil(t, change(make([]float64, len(normal.Jtr))))
}

// The output is nearly a line in the input, and the small rest shows how the gain is shared between two stages.
func TestGeodesicStepsReachTheEndOfAValleySooner(t *testing.T) {
	stages := func(first, second float64) *model.Model {
		return testplant.Typed(fmt.Sprintf("x(k+1) = 0.5*x(k) + %g*u(k)\ny(k) = %g*x(k) + 0.001*x(k)^2", first, second))
	}
	r := testplant.Prepared(testplant.Drive(stages(1, 1), 300, 1, 1))
	start := tune.Start(r, stages(0.2, 5))
	for _, p := range form.Free(start.Model.Function, start.Held) {
		start.Held[p.Name] = p.Nonlinear
	}
	steps := func(geodesic bool) int {
		c := tune.Run(t.Context(), r, start, tune.Settings{Steps: 500, Tolerance: 1e-9, Geodesic: geodesic})
		require.Less(t, c.Error, 1e-6)
		return c.Steps
	}
	assert.Less(t, steps(true), steps(false)/3)
}

// The second experiment is long enough to be cut into stretches.
func TestSensitivitiesMatchDifferences(t *testing.T) {
	for _, form := range testplant.Forms() {
		t.Run(form.String(), func(t *testing.T) {
			t.Parallel()
			other := form.Model(2)
			r := testplant.Prepared(testplant.Drive(other, 200, 1, 1), testplant.Drive(other, 4500, 1, 2))
			checkEquations(t, r, tune.Start(r, form.Model(1)), false)
		})
	}
}

func TestSensitivitiesFollowTheCriterion(t *testing.T) {
	for _, kind := range []model.Kind{model.NARX, model.StateSpace} {
		form := testplant.Form{Kind: kind, Basis: model.BasisSpline, Outside: model.OutsideLinear}
		m := form.Model(1)
		if kind == model.StateSpace {
			m.Delays = []int{0, 7}
		}
		r := testplant.Prepared(testplant.Drive(form.Model(2), 1500, 1, 1)).Without([]criterion.Sample{{Index: 70}, {Output: 1, Index: 300}})
		filtered := r.WithNoise([][]float64{{0.9, -0.2}, {0.5, 0.1}})
		// So many pieces put the initial states in blocks of their own.
		for _, r := range []*criterion.Record{r.Reserve(), filtered, filtered.InPieces(50, 10)} {
			checkEquations(t, r, tune.Start(r, m), true)
		}
	}
}

func TestAnExperimentWithinTheLagsHidesNoCutInAnother(t *testing.T) {
	m := testplant.Typed("y(k) = 0.99*y(k-1) + 0.1*u(k) + 0.02*u(k-20)^2")
	other := testplant.Typed("y(k) = 0.98*y(k-1) + 0.1*u(k)")
	r := testplant.Prepared(testplant.Drive(other, 2500, 1, 1), testplant.Drive(other, 14, 1, 2))
	checkEquations(t, r, tune.Start(r, m), false)
}

func TestRunsStartFromLagsLessTheTrend(t *testing.T) {
	m := testplant.Typed("y(k) = y(k-1)^2 + 0.001*u(k)")
	r := testplant.Prepared(testplant.Drive(m, 200, 1, 1))
	run := tune.Runs(r, tune.Score(r, tune.Candidate{Model: m, Trend: []float64{0.02}}))[0]
	assert.InDelta(t, 2, run.Output(0, 0), 0.03, "the middle is 100 rows on")
	assert.Less(t, run.Len, 10, "from there the model diverges")
}

func TestTheScatterRestsOnTheEquationsOfTuning(t *testing.T) {
	for _, kind := range []model.Kind{model.NARX, model.StateSpace} {
		form := testplant.Form{Kind: kind}
		r := testplant.Prepared(testplant.Drive(form.Model(2), 200, 1, 1), testplant.Drive(form.Model(2), 100, 1, 2))
		c := tune.Start(r, form.Model(1))
		normal, _ := tune.Equations(r, c, true)
		assert.True(t, mat.EqualApprox(normal.JtJ, tune.ScatterGram(r, c), 1e-9), kind)
	}
}

func TestSensitivitiesUseTheModalStructure(t *testing.T) {
	m := testplant.Structure(6, 0.4, 1)
	r := testplant.Prepared(testplant.Drive(testplant.Structure(6, 0.4, 2), 2500, 1, 1))
	c := tune.Start(r, m)
	assert.Less(t, len(form.Free(m.Function, c.Held)), 12*12, "the zeros of A are no parameters")
	checkEquations(t, r, c, false)
}

func cubic(a, b float64) *model.Model {
	return testplant.Typed(fmt.Sprintf("y(k) = %g*y(k-1) + u(k) + %g*y(k-1)^3", a, b))
}

func TestDivergingCandidateIsRecoveredAndTuned(t *testing.T) {
	r := testplant.Prepared(testplant.Drive(cubic(0.8, -0.1), 1000, 1, 1))
	for _, m := range []*model.Model{cubic(0.8, 2), cubic(1.3, 0.1)} {
		c := tune.Start(r, m)
		require.True(t, c.Diverged())
		assert.Less(t, tune.Run(t.Context(), r, tune.Recover(r, c), tune.Settings{Steps: 50}).Error, 1e-9)
	}
}

func TestTheMaskDecidesWhatMoves(t *testing.T) {
	r := testplant.Prepared(testplant.Drive(cubic(0.8, -0.1), 500, 1, 1))
	m := cubic(0.7, 1)
	m.Function.(*model.Polynomial).Coefficients[0][2] = 0
	tuned := func(held form.Mask) []float64 {
		c := tune.Run(t.Context(), r, tune.Score(r, tune.Candidate{Model: m, Held: held}), tune.Settings{Steps: 50})
		return c.Model.Function.(*model.Polynomial).Coefficients[0]
	}
	assert.InDeltaSlice(t, []float64{0.8, 1, -0.1}, tuned(nil), 1e-8, "a zero that is free moves")
	assert.Zero(t, tuned(form.Structure(m))[2])
	assert.InDelta(t, 0.7, tuned(form.Mask{form.At(form.Monomial, 0, 0): true})[0], 0)
}

// Under a ridge the basis and the origin of the states are held still, and these models have few such freedoms.
func TestARidgeHoldsNoParameterOfASparseStateSpaceModelStill(t *testing.T) {
	for name, equations := range map[string]string{
		"cascade":  "x1(k+1) = %g*x1(k) + 0.4*u(k)\nx2(k+1) = 0.85*x2(k) + 0.3*x1(k) + 0.1*x1(k)^2\ny(k) = x2(k)",
		"bilinear": "x(k+1) = %g*x(k) + 0.5*u(k) + 0.1*x(k)*u(k) + 0.3\ny(k) = x(k)",
	} {
		plant := testplant.Typed(fmt.Sprintf(equations, 0.7))
		r := testplant.Prepared(testplant.Noisy(testplant.Drive(plant, 2000, 1, 1), 1, 1))
		c := tune.Run(t.Context(), r, tune.Start(r, testplant.Typed(fmt.Sprintf(equations, 0.4))), tune.Settings{Steps: 200})
		require.Positive(t, c.Ridge, name)
		assert.Less(t, testplant.Error(c.Model, testplant.Drive(plant, 2000, 1, 2)), 0.15, name)
	}
}

// requireShiftsOfARefit compares the shifts on a fold with those of a real refit without it.
func requireShiftsOfARefit(t *testing.T, r *criterion.Record, start tune.Candidate, folds [][]criterion.Stretch, share float64) {
	t.Helper()
	settings := tune.Settings{Steps: 50, Ridge: new(0.0), Tolerance: 1e-12}
	c := tune.Solve(t.Context(), r, tune.Run(t.Context(), r, start, settings))
	shifts := tune.Forget(t.Context(), r, c, settings.Ridge, folds)
	var hidden []criterion.Sample
	for _, s := range folds[1] {
		for k := s.From; k < s.To; k++ {
			hidden = append(hidden, criterion.Sample{Index: k})
		}
	}
	before := tune.Runs(r, c)[0]
	after := tune.Runs(r, tune.Solve(t.Context(), r.Without(hidden), c))[0]
	var want, got []float64
	for _, s := range hidden {
		want = append(want, after.Output(0, s.Index)-before.Output(0, s.Index))
		got = append(got, shifts[0][0][s.Index])
	}
	size := floats.Norm(want, math.Inf(1))
	require.Greater(t, size, 1e-5)
	require.InDeltaSlice(t, want, got, share*size)
}

// For a model that is linear in its parameters, the linearised refit is the refit.
func TestForgettingAFoldIsARefitWithoutIt(t *testing.T) {
	m := testplant.Typed("y(k) = u(k) - 0.5*u(k-1) + 0.3*u(k)^2")
	r := testplant.Prepared(testplant.Noisy(testplant.Drive(m, 200, 1, 1), 30, 1))
	requireShiftsOfARefit(t, r, tune.Start(r, m), r.Folds(4, 2), 1e-6)
}

func TestForgettingCarriesTheMemoryIntoEachStretch(t *testing.T) {
	for _, plant := range []string{
		"y(k) = 1.5*y(k-1) - 0.52*y(k-2) + u(k)",
		"x(k+1) = 0.98*x(k) + u(k)\ny(k) = x(k) + 0.5*u(k)",
	} {
		m := testplant.Typed(plant)
		r := testplant.Prepared(testplant.Noisy(testplant.Drive(m, 600, 1, 1), 1, 1))
		requireShiftsOfARefit(t, r, tune.Start(r, m), r.Folds(4, 3), 0.02)
	}
}

// The integrator never forgets its start, and the last model diverges late.
func TestLongRecordsScoreAsOneRun(t *testing.T) {
	data := testplant.Drive(cubic(0.9, -0.01), 100_000, 1, 1)
	data.Experiments[0].U[0][70_000] = 30
	r := testplant.Prepared(data)
	for _, m := range []*model.Model{cubic(0.99, -1e-5), cubic(1, 0), testplant.Typed("x(k+1) = 0.9*x(k) + u(k)\ny(k) = x(k)^2"), cubic(0.5, 0.01)} {
		c := tune.Start(r, m)
		inOnePiece, _ := simulator.Compile(m).From(&data.Experiments[0], m.MaxLag(), c.States[0])
		run := criterion.Run{Trajectory: inOnePiece}
		require.Equal(t, run.Len < data.Len(), c.Diverged())
		inPieces := tune.Runs(r, c)[0]
		require.Equal(t, run.Len, inPieces.Len)
		assert.InEpsilon(t, run.Output(0, run.Len-1), inPieces.Output(0, run.Len-1), 1e-9)
		if !c.Diverged() {
			assert.InEpsilon(t, math.Sqrt(r.Squares(run, 0, run.Len)/float64(run.Len-run.Start)), c.Error, 1e-11)
		}
	}
}

func TestNoBranchLearnsTheControllerUnderFeedback(t *testing.T) {
	m := testplant.Typed("x1(k+1) = 0.5*x1(k) + u(k) + 0.1*g(x1(k) + u(k))\ny(k) = x1(k) + g(x1(k) + u(k))\ng(z) = 0.1*z^2")
	r := testplant.Prepared(testplant.Drive(m, 300, 0.5, 1))
	r.Feedback = true
	jacobian := make([]float64, 4)
	tune.Run(t.Context(), r, tune.Start(r, m), tune.Settings{Steps: 5}).Model.Function.Jacobian(jacobian, []float64{0.3, 0.4})
	assert.Zero(t, jacobian[3])
}

// Only the first fold moves the input that the square reads, so without it the ridge takes the square to zero.
func TestForgettingKeepsTheRidge(t *testing.T) {
	m := testplant.Typed("y(k) = a(k) + b(k)^2")
	b := make([]float64, 200)
	copy(b[10:], testplant.Gaussian(testplant.Rand(2), 30, 1))
	r := testplant.Prepared(testplant.Respond(m, testplant.Gaussian(testplant.Rand(1), 200, 1), b))
	ridge := new(1e-4)
	c := tune.Run(t.Context(), r, tune.Start(r, m), tune.Settings{Steps: 20, Ridge: ridge})
	shifts := tune.Forget(t.Context(), r, c, ridge, [][]criterion.Stretch{{{From: 0, To: 50}}, {{From: 50, To: 100}}})
	assert.InEpsilon(t, -b[20]*b[20], shifts[0][0][20], 0.01)
}

// The inputs differ in the second fold alone, so without it only the sum of their gains is known.
func TestForgettingLeavesAloneWhatOnlyTheFoldDetermines(t *testing.T) {
	m := testplant.Typed("y(k) = a(k) + b(k)")
	for seed := range uint64(5) {
		a := testplant.Gaussian(testplant.Rand(seed), 200, 1)
		b := slices.Clone(a)
		slices.Reverse(b[50:100])
		r := testplant.Prepared(testplant.Noisy(testplant.Respond(m, a, b), 30, 1))
		folds := [][]criterion.Stretch{{{From: 0, To: 50}}, {{From: 50, To: 100}}}
		requireShiftsOfARefit(t, r, tune.Start(r, m), folds, 0.01)
	}
}

func TestEachCoreGetsASpareWorkerUnlessTheModelIsLarge(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	workers := func(lags int) int {
		m := testplant.Typed("y(k) = u(k)")
		for lag := 1; lag < lags; lag++ {
			m.Regressors = append(m.Regressors, model.Regressor{Signal: "u", Lag: lag})
		}
		terms := monomial.All(lags, 3)
		m.Function = &model.Polynomial{Exponents: terms, Coefficients: [][]float64{slices.Repeat([]float64{1}, len(terms))}}
		r := testplant.Prepared(testplant.Drive(cubic(0.5, 0), 13_000, 1, 1))
		return tune.Workers(r, tune.Start(r, m))
	}
	assert.Equal(t, 6, workers(3))
	assert.Equal(t, 4, workers(21), "2,024 terms take 33 MB each")
}

func TestSettingTheRangesLeavesTheGivenCandidateAlone(t *testing.T) {
	m := testplant.Typed("y(k) = u(k) + g(u(k))\ng(z) = 0.1*z^2")
	m.Function.(*model.Decoupled).Branches[0].Outside = model.OutsideExtend
	r := testplant.Prepared(testplant.Drive(m, 100, 1, 1))
	c, before := tune.Start(r, m), m.Clone()
	assert.Equal(t, &r.Inputs[0].Range, tune.RangeOnData(r, c).Branches().Branches[0].Range)
	assert.Equal(t, before, c.Model)
}

func TestAWorkersMemoryCountsTheWidestOutputAndAllOwnColumns(t *testing.T) {
	l := simulator.Layout{Shared: make([]form.Parameter, 10), Own: [][]form.Parameter{make([]form.Parameter, 2), make([]form.Parameter, 5)}}
	assert.Equal(t, 15*(15+7)*8, tune.GramBytes(l))
}
