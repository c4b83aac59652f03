package scan

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

func prepared(t *testing.T, source string, data *datasets.Data, o Options) (context.Context, *Scan) {
	t.Helper()
	m := testplant.Typed(source)
	ctx, s, err := search.NewFor(t.Context(), m, data, fitting.Tuning{})
	require.NoError(t, err)
	s.Outside = o.Outside
	in, out := m.Function.Dims()
	require.NoError(t, o.Complete(in, out, true))
	sc, err := New(ctx, s, m, o)
	require.NoError(t, err)
	return ctx, sc
}

// scanned runs a scan of a source on some data to its end.
func scanned(t *testing.T, source string, data *datasets.Data, o Options) *search.Family {
	t.Helper()
	ctx, sc := prepared(t, source, data, o)
	sc.s.Run(ctx, sc.Family)
	sc.s.Meet(ctx, sc.Family)
	return sc.Family
}

func response(plant string) *datasets.Data {
	return testplant.Noisy(testplant.Drive(testplant.Typed(plant), 600, 1, 1), 1, 1)
}

func TestABranchGrowsOnALinearSourceAndTheScanEndsSoonAfter(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k) + 0.2*u(k-1)"
	f := scanned(t, linear, response(linear+" - 0.1*(y(k-1) - u(k-1))^3"), Options{Basis: model.BasisPolynomial})
	assert.Equal(t, 1, f.Best.BranchCount())
	assert.InDelta(t, 0.01, f.Best.HeldOut, 0.002)
	assert.Zero(t, f.Models[0].BranchCount(), "the linear part comes first")
	assert.False(t, slices.ContainsFunc(f.Models, func(v judge.Verdict) bool { return v.BranchCount() > 3 }))
}

func TestTheDegreeRisesWhileThatPays(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k)"
	f := scanned(t, linear, response(linear+" + 2*u(k)^5"), Options{Branches: 1, Basis: model.BasisPolynomial})
	assert.Equal(t, 5, f.Best.Shape().Degree)
}

func TestNoBranchActsOnStatesThatTheSourceHasLinear(t *testing.T) {
	const wiener = "x(k+1) = 0.7*x(k) + u(k)\ny(k) = x(k) + 0.2*x(k)^3"
	f := scanned(t, wiener, response(wiener), Options{Branches: 1, Degree: 3})
	assert.Equal(t, []float64{0}, f.Best.Branches().W[0])
}

func TestAFactorisedStartActsOnTheStatesOnlyIfTheSourceDoes(t *testing.T) {
	const state = "x(k+1) = 0.7*x(k) + u(k)"
	for plant, held := range map[string]bool{
		state + "\ny(k) = x(k) + 0.2*x(k)^3":                true,
		state + " - 0.01*x(k)^3\ny(k) = x(k)":               false,
		state + " + g(x(k))\ny(k) = x(k)\ng(z) = -0.01*z^3": false,
	} {
		ctx, sc := prepared(t, plant, response(plant), briefly(Options{}))
		cubic := branches.Shape{Basis: model.BasisPolynomial, Degree: 3}
		c := sc.candidate(sc.s.Head, sc.solutions(ctx, 1, cubic)[0].f)
		assert.Equal(t, held, c.Held[form.At(form.W, 0, 0)], plant)
	}
}

func TestAModelOfUnknownFormGetsBothBasesOnData(t *testing.T) {
	m := testplant.Typed(lagWithInput)
	m.Function = &model.Custom{Inputs: 2, Outputs: 1, Func: func(q, p []float64) { q[0] = 0.5*p[0] + math.Abs(p[1]) }}
	ctx, s, err := search.NewFor(t.Context(), m, testplant.Drive(m, 300, 1, 1), fitting.Tuning{})
	require.NoError(t, err)
	o := briefly(Options{Branches: 1})
	require.NoError(t, o.Complete(2, 1, true))
	sc, err := New(ctx, s, m, o)
	require.NoError(t, err)
	res, err := sc.Run(ctx)
	require.NoError(t, err)
	assert.Equal(t, model.BasisSpline, res.Basis)
	assert.Empty(t, res.Warnings, "a function without parameters is not the smaller one")
}

func TestTheBranchesOfALinearSourceAbsorbItsLinearPartIfAsked(t *testing.T) {
	res := resultOf(t, lagWithInput, response(lagWithInput), briefly(Options{Branches: 1, Degree: 2, Linear: LinearAbsorb}))
	assert.Nil(t, res.Model.Function.(*model.Decoupled).Linear)
	assert.InDelta(t, 1, float64(res.HeldOutError), 0.2)
}

func TestALinearSourceIsDecoupledWithoutTuningToo(t *testing.T) {
	o := Options{Branches: 1, Degree: 2, Refine: fitting.RefineFunction}
	assert.InDelta(t, 1, float64(resultOf(t, lagWithInput, response(lagWithInput), briefly(o)).HeldOutError), 0.2)
}

func TestAFunctionComesBackFromItsSpace(t *testing.T) {
	f := testplant.Function(3, 2, 2, 3, 1)
	rng := testplant.Rand(1)
	var points [][]float64
	for range 200 {
		p := linalg.Gaussian(3, rng)
		points = append(points, []float64{10 + p[0], p[0] + 0.01*p[1], 5 * p[2]})
	}
	samples, err := Sample(t.Context(), f, points, 50)
	require.NoError(t, err)
	sp, err := newSpace(samples, nil, &Options{Points: 50})
	require.NoError(t, err)

	_, covariance := linalg.Moments(sp.all)
	assert.True(t, mat.EqualApprox(covariance, linalg.Identity(3), 1e-8), "the arguments are white")
	inner := testplant.Function(3, 2, 2, 3, 2)
	inner.Offset = []float64{1, 2}
	var want, got [2]float64
	inner.Eval(want[:], sp.all[0])
	sp.outward(inner).Eval(got[:], points[0])
	for a, v := range linalg.Apply(sp.weight, got[:]) {
		assert.InDelta(t, want[a], v, 1e-8*(1+math.Abs(v)))
	}
}

func TestSolutionsAreKeptForTheirCountAndShapeAlone(t *testing.T) {
	const plant = "y(k) = 0.5*y(k-1) + u(k) - 0.1*(y(k-1) - u(k-1))^3"
	ctx, sc := prepared(t, plant, response(plant), Options{MaxBranches: 2})
	cubic := branches.Shape{Basis: model.BasisPolynomial, Degree: 3}
	first := sc.solutions(ctx, 1, cubic)[0].f
	assert.Same(t, first, sc.solutions(ctx, 1, cubic)[0].f)
	assert.Len(t, sc.solutions(ctx, 2, cubic)[0].f.Branches, 2)
	quintic := branches.Shape{Basis: model.BasisPolynomial, Degree: 5}
	assert.Equal(t, 5, branches.ShapeOf(sc.solutions(ctx, 2, quintic)[0].f.Branches[0]).Degree)
}

func TestOnlyACountThatIsSureToComeIsFactorisedAhead(t *testing.T) {
	const plant = "y(k) = 0.5*y(k-1) + u(k) - 0.1*(y(k-1) - u(k-1))^3"
	for most, ahead := range []bool{false, false, true} {
		ctx, sc := prepared(t, plant, response(plant), Options{MaxBranches: most})
		in := inBasis{sc, sc.o.firstShape(model.BasisPolynomial, sc.source.Model)}
		assert.Equal(t, ahead, in.oneMoreBranch(ctx, sc.s, sc.Family)[0].Meanwhile != nil, "at most %d", most)
	}
}

// Among so many arguments, no random direction comes near a given one.
func TestSomeStartsOfANewBranchReadNearlyWhatTheLastOneReads(t *testing.T) {
	linear := "y(k) = u(k)"
	for lag := 1; lag < 12; lag++ {
		linear += fmt.Sprintf(" + 0.1*u(k-%d)", lag)
	}
	ctx, sc := prepared(t, linear, response(linear+" + (u(k) - u(k-3))^3"), Options{Branches: 1, Degree: 3})
	sc.s.Run(ctx, sc.Family)
	best := sc.Family.Best
	isNear := func(c tune.Candidate) bool {
		v := linalg.Transpose(c.Branches().V)
		return math.Abs(floats.Dot(v[0], v[1])) > 0.9*floats.Norm(v[0], 2)*floats.Norm(v[1], 2)
	}
	assert.True(t, slices.ContainsFunc(slices.Concat(sc.withNewBranch(best.Candidate, best.Shape())...), isNear))
}

func TestALargerModelThatPredictsAboutAsWellIsPolishedToo(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k)"
	data := response(linear + " - 0.1*(y(k-1) - u(k))^3")
	ctx, sc := prepared(t, linear, data, Options{MaxBranches: 2, Degree: 3})
	f := sc.Family
	sc.s.Run(ctx, f)
	require.Equal(t, 1, f.Best.BranchCount())
	larger := &f.Models[len(f.Models)-1]
	require.Equal(t, 2, larger.BranchCount())

	larger.HeldOut = 1.07 * f.Best.HeldOut
	assert.Len(t, (&polishing{Scan: sc}).Propose(ctx, sc.s, f), 1)

	larger.HeldOut = 1.03 * f.Best.HeldOut
	f.ActiveGoal.MaxParameters = f.Best.Model.Parameters()
	assert.Len(t, (&polishing{Scan: sc}).Propose(ctx, sc.s, f), 1, "it is too large")

	f.ActiveGoal.MaxParameters = 0
	proposals := (&polishing{Scan: sc}).Propose(ctx, sc.s, f)
	require.Len(t, proposals, 2)
	assert.Same(t, larger.Model, proposals[1].Starts[0][0].Model)

	tried := len(f.Models)
	f.Polishers = []search.Proposer{&polishing{Scan: sc}}
	sc.s.Complete(ctx, f)
	assert.Len(t, f.Models, tried+2, "both come before the judge again")
}

func TestWhicheverModelTheChoiceMovesToIsPolishedOnce(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k)"
	ctx, sc := prepared(t, linear, response(linear+" - 0.1*(y(k-1) - u(k))^3"), Options{MaxBranches: 2, Degree: 3})
	f := sc.Family
	sc.s.Run(ctx, f)
	f.Models[2].HeldOut = 2 * f.Best.HeldOut
	polisher := &polishing{Scan: sc}
	for _, chosen := range f.Models[1:] {
		f.Best = chosen
		proposals := polisher.Propose(ctx, sc.s, f)
		require.Len(t, proposals, 1)
		assert.Same(t, chosen.Model, proposals[0].Starts[0][0].Model)
		assert.Empty(t, polisher.Propose(ctx, sc.s, f))
	}
}

// Three lags of an oscillator nearly stand in for each other, and so do three branches on them.
// The undamped step overshoots in about half of all draws. In these two, the scan ends alike however a processor rounds.
func TestTheSecondPassForZerosOffersABetterStart(t *testing.T) {
	const linear = "y(k) = 1.8*y(k-1) - 0.9*y(k-2) + 0.001*y(k-3) + 0.01*u(k) + 0.08*u(k-1) + 0.01*u(k-2) + 0.001*u(k-3)"
	for _, seed := range []uint64{1, 15} {
		data, err := datasets.Generate(t.Context(), datasets.Duffing,
			datasets.GenerateOptions{Signal: datasets.Noise, Samples: 1000, Noise: 0.1, Seed: seed})
		require.NoError(t, err)
		ctx, sc := prepared(t, linear, data, Options{Sparse: true, Degree: 3, Branches: 3})
		f := sc.Family
		sc.s.Run(ctx, f)
		errorOfOffer := func(p search.Proposer) float64 { return p.Propose(ctx, sc.s, f)[0].Starts[0][0].Error }
		passes := f.Polishers[len(f.Polishers)-2:]
		assert.Less(t, errorOfOffer(passes[1]), 0.8*errorOfOffer(passes[0]), seed)
	}
}

func TestAScanPassesOverModelsThatAreTooLargeForTheRecord(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k) + 0.2*u(k-1)"
	plant := testplant.Typed(linear + " + 0.5*u(k)^2 + 0.5*u(k-1)^3")
	scan := func(rows int, o Options) *search.Family {
		return scanned(t, linear, testplant.Noisy(testplant.Drive(plant, rows, 1, 1), 1, 1), o)
	}
	assert.Equal(t, 2, scan(60, Options{Degree: 3}).Best.BranchCount())
	assert.Equal(t, 1, scan(23, Options{Degree: 3}).Best.BranchCount())
	assert.Equal(t, 2, scan(23, Options{Degree: 3, Branches: 2}).Best.BranchCount(), "unless there is no other")
}

func TestTheTableMarksTheSizeOfTheResultWhateverTheGoalHasBecome(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k) + 0.2*u(k-1)"
	ctx, sc := prepared(t, linear, response(linear+" + 0.5*u(k)^2 + 0.5*u(k-1)^3"), Options{Degree: 3})
	_, err := sc.Run(ctx)
	require.NoError(t, err)
	sc.Family.ActiveGoal.MaxError = 99
	res, err := sc.Result(ctx)
	require.NoError(t, err)
	for i, trial := range res.Scan {
		assert.Equal(t, i+1, trial.Branches)
		assert.Equal(t, trial.Branches == 2, trial.Chosen)
	}
}

func TestAScanEndsOnceItsModelsAreTooLargeForTheRecord(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k) + 0.2*u(k-1)"
	plant := testplant.Typed(linear + " - 0.05*(y(k-1) - u(k-1))^3 + 0.3*u(k)^2 + 0.3*u(k-1)^3 + 0.2*u(k)*u(k-1)")
	f := scanned(t, linear, testplant.Noisy(testplant.Drive(plant, 23, 0.7, 1), 0.1, 1), Options{Degree: 3})
	require.Equal(t, 1, f.Best.BranchCount())
	assert.False(t, slices.ContainsFunc(f.Models, func(v judge.Verdict) bool { return v.BranchCount() > 3 }))
}

func TestZerosBringAModelWithinTheBoundOnItsSize(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k) + 0.2*u(k-1) + 0.2*u(k-2)"
	data := response(linear + " + 0.3*(u(k) - u(k-1))^2 + 0.3*(u(k-1) + u(k-2))^3")
	f := scanned(t, linear, data, Options{Degree: 3, Sparse: true, MaxParameters: 13})
	assert.LessOrEqual(t, f.Best.Model.Parameters(), 13)
	assert.InDelta(t, 0.01, f.Best.HeldOut, 0.002)
}

// Under a slow disturbance the model with all its parameters has the better merit.
func TestAModelOverTheBoundDoesNotHideItsThinnedCopy(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k) + 0.2*u(k-1) + 0.2*u(k-2)"
	data := response(linear + " + 0.3*(u(k) - u(k-1) + 0.03*u(k-2))^2 + 0.3*(0.01*u(k) + u(k-1) + u(k-2))^3")
	for k := range data.Len() {
		data.Experiments[0].Y[0][k] += 0.1 * math.Sin(float64(k*k)/9000)
	}
	f := scanned(t, linear, data, Options{Degree: 3, Sparse: true, MaxParameters: 13})
	assert.LessOrEqual(t, f.Best.Model.Parameters(), 13)
	assert.Less(t, f.Best.HeldOut, 0.1, "one branch leaves 0.2")
}

func TestAGoalThatThePlainResultMeetsIsMet(t *testing.T) {
	const short = "y(k) = 0.5*y(k-1) + u(k) + 0.5*u(k-1)"
	const long = short + " + 0.3*u(k-2) + 0.2*u(k-3) + 0.2*u(k-4) + 0.1*u(k-5)"
	for name, c := range map[string]struct {
		linear, curves string
		o              Options
	}{
		"four branches": {long, " + 0.2*u(k)^3 + 0.15*u(k-1)^3 + 0.1*u(k-2)^3 + 0.1*u(k-3)^3", Options{Degree: 3}},
		"fewer knots":   {short, " + 0.05*u(k)^5 - 0.4*u(k)^3 + 0.3*u(k-1)^2", Options{Basis: model.BasisSpline}},
	} {
		data := response(c.linear + c.curves)
		o := c.o
		o.Sparse = true
		plain := scanned(t, c.linear, data, o).Best
		o.MaxParameters = plain.Model.Parameters()
		bounded := scanned(t, c.linear, data, o).Best
		assert.LessOrEqual(t, bounded.Model.Parameters(), o.MaxParameters, name)
		assert.InEpsilon(t, plain.HeldOut, bounded.HeldOut, 0.1, name)
	}
}

func TestOnlyWithZerosAScanGoesOnBeyondItsGoal(t *testing.T) {
	const linear = "y(k) = 1.2*y(k-1) - 0.45*y(k-2) + 0.2*u(k-1) + 0.1*u(k-2)"
	data := response(linear + " + 0.08*u(k-1)^2 - 0.02*u(k-1)^3 + 0.04*u(k-2)^2 - 0.01*u(k-2)^3")
	triedTwo := func(f *search.Family) bool {
		return slices.ContainsFunc(f.Models, func(v judge.Verdict) bool { return v.BranchCount() == 2 })
	}
	dense := scanned(t, linear, data, Options{Degree: 3, MaxError: 5})
	assert.False(t, triedTwo(dense))
	sparse := scanned(t, linear, data, Options{Degree: 3, MaxError: 5, Sparse: true})
	assert.True(t, triedTwo(sparse))
	assert.Less(t, sparse.Best.HeldOut, 0.05)
	assert.Less(t, sparse.Best.Model.Parameters(), dense.Best.Model.Parameters())
}

func TestAModelThatInterpolatesIsNotThinned(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k) + 0.2*u(k-1)"
	data := testplant.Noisy(testplant.Drive(testplant.Typed(linear+" + 0.5*u(k)^2 + 0.5*u(k-1)^3"), 24, 1, 1), 1, 1)
	ctx, sc := prepared(t, linear, data, Options{Degree: 3, MaxBranches: 2, MaxError: 1, Sparse: true})
	sc.s.Run(ctx, sc.Family)
	sc.Family.ActiveGoal = sc.Family.Goal
	sc.Family.Models[2].Interpolates = true
	assert.Len(t, sc.thinned(ctx, sc.s, sc.Family), 1)
}

func TestAModelWithinTheBoundIsThinnedAsItsRivalsAre(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) - 0.2*y(k-2) + u(k) + 0.2*u(k-1) + 0.2*u(k-2)"
	plant := testplant.Typed(linear + " - 0.01*(y(k-1) - u(k-1))^3")
	for seed := range uint64(3) {
		data := testplant.Noisy(testplant.Drive(plant, 300, 1, seed+1), 10, 1)
		assert.Equal(t, 1, scanned(t, linear, data, Options{Degree: 3, Sparse: true, MaxParameters: 10}).Best.BranchCount())
	}
}

func TestAStateSpaceModelGetsNoZeros(t *testing.T) {
	const linear = "a(k+1) = 0.5*a(k) + u(k)\nb(k+1) = -0.5*b(k) + u(k)\ny(k) = a(k) + b(k)"
	size := func(sparse bool) int {
		o := Options{Branches: 1, Degree: 3, Sparse: sparse}
		return scanned(t, linear, response(linear+" + 0.3*a(k)^2"), o).Best.Model.Parameters()
	}
	assert.Equal(t, size(false), size(true))
}

// The source has spare lags, so with zeros a model with a branch is smaller than the linear part.
func TestBranchesThatGainNothingGetAWarning(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k)"
	const source = linear + " + 0.01*y(k-2) + 0.01*y(k-3) + 0.01*u(k-1) + 0.01*u(k-2) + 0.01*u(k-3) + 0.01*u(k-4)"
	for plant, warned := range map[string]bool{linear: true, linear + " + 0.1*u(k)^3": false} {
		ctx, sc := prepared(t, source, response(plant), Options{Degree: 3, Sparse: true})
		res, err := sc.Run(ctx)
		require.NoError(t, err)
		assert.Equal(t, warned, strings.Contains(strings.Join(res.Warnings, ""), "do not clearly beat"), plant)
	}
}

// Three branches take a tenth off the error of a faint curve, with several times the parameters.
func TestBranchesThatGainLittleForTheirSizeGetTheWarning(t *testing.T) {
	data := response(lagWithInput + " + 0.01*u(k)^2")
	for count, warned := range map[int]bool{1: false, 3: true} {
		res := resultOf(t, lagWithInput, data, briefly(Options{Branches: count, Degree: 3}))
		assert.Equal(t, warned, strings.Contains(strings.Join(res.Warnings, ""), "do not clearly beat"), count)
	}
}

// With these seeds, lines in the place of the branches shift the slow pole, and predict far worse than the source.
func TestBranchesAlsoHaveToBeatTheModelThatTheyGrewOn(t *testing.T) {
	const linear = "a(k+1) = 0.99*a(k) + u(k)\nb(k+1) = 0.9*b(k) + 0.1*a(k)\ny(k) = b(k)"
	data := testplant.Noisy(testplant.Drive(testplant.Typed(linear), 300, 1, 8), 15, 8)
	res := resultOf(t, linear, data, briefly(Options{Branches: 1, Degree: 3}))
	assert.Contains(t, strings.Join(res.Warnings, ""), "do not clearly beat")
}

func TestASparseStateSpaceModelLosesAnIdleInput(t *testing.T) {
	const source = "x(k+1) = 0.5*x(k) + a(k) + 0.01*b(k)\ny(k) = x(k)"
	data := response("x(k+1) = 0.5*x(k) + a(k) + 1e-9*b(k)\ny(k) = x(k) + 0.3*x(k)^2")
	best := scanned(t, source, data, Options{Branches: 1, Degree: 3, Sparse: true}).Best
	assert.Equal(t, []float64{0, 0}, linalg.Column(best.Branches().Linear, 2))
}

func TestWithZerosTheDegreeRisesBeyondTheBoundOnTheSize(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k)"
	f := scanned(t, linear, response(linear+" + 0.1*u(k)^7"), Options{Branches: 1, Sparse: true, MaxParameters: 6})
	assert.True(t, slices.ContainsFunc(f.Models[1:], func(v judge.Verdict) bool { return v.Shape().Degree == 7 }))
	assert.LessOrEqual(t, f.Best.Model.Parameters(), 6)
}

func TestALinearPlantGetsTheWarningHoweverPoorItsSourceIs(t *testing.T) {
	const (
		slow      = "y(k) = 1.95*y(k-1) - 0.955*y(k-2) + u(k-1)"
		farPoles  = "y(k) = 1.2*y(k-1) - 0.3*y(k-2) + u(k-1) + 0.01*u(k-2)"
		resonant  = "y(k) = 1.8*y(k-1) - 0.9*y(k-2) + u(k-1)"
		sparePole = "y(k) = 1.7*y(k-1) - 0.8*y(k-2) + 0.01*y(k-3) + u(k-1) + 0.01*u(k-2)"
	)
	for _, c := range [][2]string{{slow, farPoles}, {resonant, sparePole}} {
		for seed := uint64(1); seed <= 3; seed++ {
			data := testplant.Noisy(testplant.Drive(testplant.Typed(c[0]), 600, 1, seed), 3, seed)
			ctx, sc := prepared(t, c[1], data, Options{Sparse: true})
			res, err := sc.Run(ctx)
			require.NoError(t, err)
			assert.Contains(t, strings.Join(res.Warnings, ""), "do not clearly beat", "%s, seed %d", c[0], seed)
		}
	}
}

func TestTheLinearPartGetsTheStepsToReachFarPoles(t *testing.T) {
	data := response("y(k) = 1.95*y(k-1) - 0.955*y(k-2) + u(k-1)")
	ctx, sc := prepared(t, "y(k) = 1.2*y(k-1) - 0.3*y(k-2) + u(k-1) + 0.01*u(k-2)", data, Options{})
	assert.InDelta(t, 0.01, sc.linearPart(ctx, sc.s, sc.Family)[0].Starts[0][0].Error, 0.001)
}

// The faint term would go for the size that it saves, but the error then rises a little.
func TestThinningKeepsAModelWithinTheGoal(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k) + 0.004*u(k-1)"
	ctx, sc := prepared(t, linear, response(linear+" + 0.5*u(k)^2"), Options{Branches: 1, Degree: 2, Sparse: true})
	f := sc.Family
	sc.s.Run(ctx, f)
	thinnedUnder := func(goal float64) float64 {
		f.ActiveGoal.MaxError = percent(goal)
		return sc.s.Judge.Verdict(ctx, sc.thinned(ctx, sc.s, f)[0].Starts[0][0]).HeldOut
	}
	tight := 1.0001 * f.Best.HeldOut
	assert.Greater(t, thinnedUnder(0.5), tight)
	assert.Less(t, thinnedUnder(tight), tight)
}

func TestABoundOnTheSizeIsAdvisedOnlyToThoseWhoGaveNone(t *testing.T) {
	const product = "y(k) = 0.5*y(k-1) + u(k) + 0.5*u(k)*u(k-1)"
	for bound, advised := range map[int]bool{0: true, 50: false} {
		ctx, sc := prepared(t, product, response(product), Options{Branches: 2, Degree: 2, MaxParameters: bound})
		res, err := sc.Run(ctx)
		require.NoError(t, err)
		assert.Equal(t, advised, strings.Contains(strings.Join(res.Warnings, ""), "--max-parameters"), bound)
	}
}

// With the term held at zero, a large slope of the branch and a faint entry of its V would stand in for it.
func TestTheLinearPartGainsATermThatTheSourceLacks(t *testing.T) {
	data := response("y(k) = 0.5*y(k-1) + u(k) + 0.2*u(k-1) + 0.3*u(k)^2")
	f := scanned(t, "y(k) = 0.5*y(k-1) + u(k) + 0*u(k-1)", data, Options{Sparse: true})
	assert.InDeltaSlice(t, []float64{0.5, 1, 0.2}, f.Best.Branches().Linear[0], 0.01)
	assert.Equal(t, 4, f.Best.Model.Parameters())
}

func TestEachBasisHasItsOwnThinnedCopy(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k)"
	ctx, sc := prepared(t, linear, response(linear+" + 0.3*u(k)^2"), Options{Branches: 1, Sparse: true, MaxError: 0.1})
	sc.Family.Proposers = append(sc.Family.Proposers, sc.growers([]model.Basis{model.BasisSpline})...)
	sc.s.Run(ctx, sc.Family)
	sc.Family.ActiveGoal = sc.Family.Goal
	assert.Len(t, sc.thinned(ctx, sc.s, sc.Family), 2)
}

// lagsSideBySide returns a linear source with so many outputs, of which none reads another.
func lagsSideBySide(outputs int) string {
	var equations []string
	for j := range outputs {
		equations = append(equations, fmt.Sprintf("y%d(k) = 0.5*y%[1]d(k-1) + u(k)", j))
	}
	return strings.Join(equations, "\n")
}

// With all its terms it would be too large to tune.
func TestAWideLinearSourceKeepsItsZeros(t *testing.T) {
	source := lagsSideBySide(70)
	data := testplant.Noisy(testplant.Drive(testplant.Typed(source), 100, 1, 1), 1, 1)
	ctx, sc := prepared(t, source, data, Options{Branches: 1})
	assert.Equal(t, 140, sc.linearPart(ctx, sc.s, sc.Family)[0].Starts[0][0].Model.Parameters())
}

func TestTheTermsThatALinearSourceGainsCountTowardsTheLimit(t *testing.T) {
	m := testplant.Typed(lagsSideBySide(36))
	ctx, s, err := search.NewFor(t.Context(), m, testplant.Drive(m, 100, 1, 1), fitting.Tuning{})
	require.NoError(t, err)
	o := Options{Branches: 24}
	require.NoError(t, o.Complete(37, 36, true))
	_, err = New(ctx, s, m, o)
	assert.ErrorContains(t, err, "tuning would move 3312 parameters")
}

func TestAScanEndsBeforeItsBranchesAreTooLargeToTune(t *testing.T) {
	const source = "y(k) = 0.5*y(k-1) + u(k)"
	endsAt := func(count, knots int) bool {
		_, sc := prepared(t, source, testplant.Drive(testplant.Typed(source), 100, 1, 1), Options{Basis: model.BasisSpline, Knots: knots})
		var sum, curves string
		for i := range count {
			sum += fmt.Sprintf(" + g%d(u(k))", i)
			curves += fmt.Sprintf("\ng%d(z) = z^2", i)
		}
		last := judge.Verdict{Candidate: tune.Candidate{Model: testplant.Typed(source + sum + curves)}, HeldOut: 0.1}
		return sc.grownEnough([]judge.Verdict{last}, last)
	}
	assert.False(t, endsAt(14, 10))
	assert.True(t, endsAt(14, 200))
}

// The line of the branch belongs to a term that is held at zero.
func TestABranchThatIsALineIsStraightenedWithoutLoss(t *testing.T) {
	const states = "a(k+1) = 0.5*a(k) + u(k)\nb(k+1) = b(k) + 0.1*a(k)\n"
	data := testplant.Drive(testplant.Typed(states+"y(k) = b(k) + a(k)"), 600, 1, 1)
	r := testplant.Prepared(data)
	c := tune.Start(r, testplant.Typed(states+"y(k) = b(k) + g(a(k))\ng(z) = z + 1e-9*z^2"))
	straight := straightened(r, c)
	assert.Zero(t, straight.BranchCount())
	assert.Less(t, straight.Error, 1e-6)
	assert.True(t, straight.Held[form.At(form.Linear, 1, 1)])
}

func TestATermThatALineFillsStaysHeld(t *testing.T) {
	m := testplant.Typed("a(k+1) = 0.5*a(k) + u(k) + g(b(k))\nb(k+1) = 0.3*b(k) + u(k)\ny(k) = a(k)\ng(z) = 0.1*z + 0.01*z^2")
	r := testplant.Prepared(testplant.Drive(m, 600, 1, 1))
	c := tune.Start(r, m)
	coupling := form.At(form.Linear, 0, 1)
	c.Held = form.Mask{coupling: true}
	straight := straightened(r, c)
	assert.InDelta(t, 0.1, straight.Branches().Linear[0][1], 0.01)
	assert.True(t, straight.Held[coupling])
}
