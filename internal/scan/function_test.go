package scan

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

// pointsFor draws the points for some options, within ±1.
func pointsFor(o *Options, arguments int) [][]float64 {
	rng := o.PointStream()
	points := linalg.Zeros(o.PointsToDraw(arguments), arguments)
	for _, p := range points {
		for l := range p {
			p[l] = 2*rng.Float64() - 1
		}
	}
	return points
}

// sampled completes the options, and samples a function at their points.
func sampled(t *testing.T, f model.Function, o *Options) *datasets.Samples {
	t.Helper()
	in, out := f.Dims()
	require.NoError(t, o.Complete(in, out, false))
	samples, err := Sample(t.Context(), f, pointsFor(o, in), o.Points)
	require.NoError(t, err)
	return samples
}

func scannedFunction(t *testing.T, f model.Function, o Options) *Result {
	t.Helper()
	samples := sampled(t, f, &o)
	res, err := Samples(t.Context(), samples, testplant.Static(f), o)
	require.NoError(t, err)
	return res
}

// Two branches of a higher degree gain on two cubics, and are larger than the three that are exact.
func TestABudgetDoesNotHideTheExactDecouplingOfAFunction(t *testing.T) {
	f := testplant.Function(2, 2, 3, 3, 1)
	for _, maxError := range []fitting.Percent{0, 1e-6} {
		res := scannedFunction(t, f, Options{MaxError: maxError, MaxParameters: 17, Starts: 2})
		assert.Less(t, float64(res.HeldOutError), 1e-6, maxError)
	}
}

func TestTheBranchesOfAFunctionAreShrunkToTheBudget(t *testing.T) {
	f := testplant.Typed("y = a^3 + 0.1*a^5 + b^2 + 0.1*b^5").Function
	res := scannedFunction(t, f, Options{MaxParameters: 9, Starts: 2})
	assert.Equal(t, Size{Branches: 2, Degree: 3}, res.layout(), "%v", res.Scan)
}

func TestTheScanOfAFunctionEndsWhereNoShapeIsSmallEnough(t *testing.T) {
	res := scannedFunction(t, testplant.Function(2, 2, 5, 5, 1), Options{MaxParameters: 12, Starts: 2})
	assert.Equal(t, 3, res.Scan[len(res.Scan)-1].Branches, "%v", res.Scan)
}

// Two branches with many knots pass the bound before the three with few are found.
func TestABoundThatTheResultOfANetworkKeepsDoesNotChangeIt(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	weights := func(n int) []float64 { return testplant.Gaussian(rng, n, 1.5) }
	hidden := [][]float64{weights(2), weights(2), weights(2), weights(2)}
	f := &model.Network{Inputs: 2, Layers: []model.Layer{
		{Operation: "dense", From: []int{0}, Weights: hidden, Bias: []float64{0, 0.3, 1, -0.5}},
		{Operation: "tanh", From: []int{1}},
		{Operation: "dense", From: []int{2}, Weights: [][]float64{weights(4)}, Bias: []float64{0}},
	}}
	free := scannedFunction(t, f, Options{Starts: 2})
	assert.Equal(t, free.Model, scannedFunction(t, f, Options{Starts: 2, MaxParameters: free.Parameters}).Model)
}

// Without a bound, the scan of so small a network ends at 100 parameters.
func TestANetworkUsesTheRoomOfAWideBound(t *testing.T) {
	f := &model.Network{Inputs: 2, Layers: []model.Layer{
		{Operation: "dense", From: []int{0}, Weights: [][]float64{{9, 0}, {0, 9}, {6, 6}, {-6, 6}}, Bias: []float64{0, 0, 1, 1}},
		{Operation: "sin", From: []int{1}},
	}}
	res := scannedFunction(t, f, Options{Basis: model.BasisSpline, Knots: 20, MaxParameters: 130, Starts: 1})
	assert.Equal(t, 4, res.Branches, "%v", res.Scan)
	assert.Greater(t, res.Parameters, 100)
	res = scannedFunction(t, f, briefly(Options{Basis: model.BasisSpline, Knots: 30}))
	assert.Equal(t, 2, res.Branches, "%v", res.Scan)
	assert.Equal(t, 3, largest(res).Branches)
}

// ridgeOf returns a function of unknown form, which is a curve of one direction.
func ridgeOf(curve func(z float64) float64) model.Function {
	return &model.Custom{Inputs: 2, Outputs: 1, Func: func(q, p []float64) { q[0] = curve(p[0] + 0.5*p[1]) }}
}

// briefly returns the options with one start on few points.
func briefly(o Options) Options {
	o.Starts = 1
	o.Points = 60
	return o
}

// largest returns the most branches, the highest degree and the most knots that a scan has tried.
func largest(res *Result) (most Size) {
	for _, trial := range res.Scan {
		most.Branches = max(most.Branches, trial.Branches)
		most.Degree = max(most.Degree, trial.Degree)
		most.Knots = max(most.Knots, trial.Knots)
	}
	return most
}

func TestTheDegreeOfAFunctionRisesWhileThatPays(t *testing.T) {
	highest := func(curve func(float64) float64, maxError fitting.Percent) int {
		o := briefly(Options{Branches: 1, Basis: model.BasisPolynomial, MaxError: maxError})
		return largest(scannedFunction(t, ridgeOf(curve), o)).Degree
	}
	assert.Equal(t, 9, highest(math.Sin, 0))
	assert.Equal(t, 5, highest(math.Sin, 1), "the goal is met")
	rippled := func(z float64) float64 { return z + 0.01*math.Sin(40*z) }
	assert.Equal(t, 7, highest(rippled, 0), "no degree follows the ripple")
}

func TestTheScanOfAnExactFunctionOnlyGoesDown(t *testing.T) {
	res := scannedFunction(t, ridgeOf(func(z float64) float64 { return z * z }), briefly(Options{}))
	assert.Equal(t, Size{Branches: 1, Degree: 5}, largest(res))
	assert.Equal(t, 2, res.Degree)
}

func TestSplinesFollowPolynomialsIfNothingSuggestsABasis(t *testing.T) {
	basis := func(f model.Function, o Options) model.Basis {
		o.Branches = 1
		return scannedFunction(t, f, briefly(o)).Basis
	}
	kink := ridgeOf(math.Abs)
	assert.Equal(t, model.BasisSpline, basis(kink, Options{}))
	assert.Equal(t, model.BasisPolynomial, basis(kink, Options{Basis: model.BasisPolynomial}))
	assert.Equal(t, model.BasisPolynomial, basis(kink, Options{Degree: 3}))
}

func TestSplinesMayMeetAGoalWithFewerParametersThanAHighDegree(t *testing.T) {
	s := newFactorizer(Options{}, &search.Goal{MaxError: 1})
	assert.True(t, s.polynomialsSuffice(0.005, 0, branches.Shape{Degree: 3}))
	assert.False(t, s.polynomialsSuffice(0.005, 0, branches.Shape{Degree: 5}))
}

// Two branches hold all that squares can show of the function.
func TestTheScanOfAFunctionEndsAfterThreeBranchesWithoutGain(t *testing.T) {
	f := testplant.Typed("y = a^2 - b^2 + 0.1*a^3").Function
	res := scannedFunction(t, f, briefly(Options{Degree: 2}))
	assert.Equal(t, 2, res.Branches)
	assert.Equal(t, 5, largest(res).Branches)
}

// The function is one of the few on which a single start is first exact with too many branches.
func TestPruningFindsTheBranchesThatTheStartsMissed(t *testing.T) {
	res := scannedFunction(t, testplant.Function(3, 2, 4, 3, 7), Options{Degree: 3, Starts: 1, Points: 100})
	require.Greater(t, largest(res).Branches, 4)
	assert.Equal(t, 4, res.Branches)
}

func TestAStaticNetworkIsOnlyApproximatedUnlessTheUserAsksForMore(t *testing.T) {
	f := &model.Network{Inputs: 2, Layers: []model.Layer{
		{Operation: "dense", From: []int{0}, Weights: [][]float64{{1, 0.5}}, Bias: []float64{0}},
		{Operation: "sin", From: []int{1}},
	}}
	heldOut := func(o Options) float64 { return float64(scannedFunction(t, f, briefly(o)).HeldOutError) }
	usual := heldOut(Options{})
	assert.Less(t, usual, 0.4)
	assert.Greater(t, usual, 0.001)
	assert.Less(t, heldOut(Options{MaxError: 0.001}), 0.001)
	assert.Less(t, heldOut(Options{MaxBranches: 1}), 0.001)
}

func TestBeyondAFewBranchesANetworkGetsFewerStarts(t *testing.T) {
	f := &model.Network{Inputs: 2, Layers: []model.Layer{
		{Operation: "dense", From: []int{0}, Weights: [][]float64{{9, 0}, {0, 9}, {6, 6}}, Bias: []float64{0, 0, 1}},
		{Operation: "sin", From: []int{1}},
	}}
	reports := map[string]int{}
	o := Options{Degree: 2, MinBranches: fewBranches, Points: 60}
	o.Progress = func(p fitting.Progress) { reports[p.Stage] = p.Steps }
	scannedFunction(t, f, o)
	require.Contains(t, reports, "decoupling into 4")
	assert.Less(t, 2*reports["decoupling into 4"], reports["decoupling into 3"]+2)
}

func TestWithoutRefinementOnlyTheFirstStageIsReported(t *testing.T) {
	f := ridgeOf(math.Sin)
	o := briefly(Options{MaxBranches: 2, Basis: model.BasisPolynomial})
	assert.Len(t, scannedFunction(t, f, o).Stages, 2)
	o.Refine = fitting.RefineNone
	res := scannedFunction(t, f, o)
	require.Len(t, res.Stages, 1)
	assert.Equal(t, res.HeldOutError, *res.Stages[0].FunctionError)
}

// The refinement turns the direction, and so moves z beyond the range that the branch was laid over.
func TestAPolynomialBranchOfAFunctionHasTheRangeOfItsPoints(t *testing.T) {
	f := testplant.Typed("y = a^3 + b^2 + a*b").Function
	o := briefly(Options{Branches: 1, Degree: 3, Seed: 1})
	got := scannedFunction(t, f, o).Model.Function.(*model.Decoupled)
	z := branches.Project(got, pointsFor(&o, 2))[0]
	span := got.Branches[0].Range
	assert.InDeltaSlice(t, []float64{slices.Min(z), slices.Max(z)}, []float64{span.Lo, span.Hi}, 1e-9)
}

func TestOfSolutionsThatAreAboutAsGoodTheSmallestIsChosen(t *testing.T) {
	chosen := func(s functionScan, errs ...float64) int {
		s.factorizer = newFactorizer(Options{}, new(search.Goal))
		s.approximate = s.largest > 0
		for i, err := range errs {
			s.add(solution{f: testplant.Function(2, 1, i+1, 3, 1), err: err})
		}
		return len(s.choose().f.Branches)
	}
	assert.Equal(t, 2, chosen(functionScan{}, 0.2, 0.102, 0.1))
	assert.Equal(t, 3, chosen(functionScan{}, 0.2, 0.11, 0.1))
	assert.Equal(t, 2, chosen(functionScan{enough: 0.15}, 0.2, 0.11, 0.1))
	twoBranches := testplant.Function(2, 1, 2, 3, 1).Parameters()
	assert.Equal(t, 2, chosen(functionScan{largest: twoBranches}, 0.2, 0.11, 0.1))
}

func TestAGivenLambdaIsTheOneThatIsReported(t *testing.T) {
	f := testplant.Function(2, 1, 2, 3, 1)
	assert.InDelta(t, 1e-5, scannedFunction(t, f, briefly(Options{Branches: 1, Lambda: 1e-5})).Lambda, 0)
	assert.Zero(t, scannedFunction(t, f, briefly(Options{Branches: 1, Method: MethodImplicit})).Lambda)
}

func TestPointsThatShowNothingAreRefused(t *testing.T) {
	f := testplant.Function(2, 1, 1, 3, 1)
	for count, want := range map[int]string{5: "5 points are too few", 50: "all points are the same"} {
		samples, err := Sample(t.Context(), f, linalg.Zeros(count, 2), count)
		require.NoError(t, err)
		_, err = newSpace(samples, nil, &Options{Points: count})
		assert.ErrorContains(t, err, want)
	}
}
