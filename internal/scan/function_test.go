package scan

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

// scannedFunction decouples a function within ±1.
func scannedFunction(t *testing.T, f model.Function, o Options) *Result {
	t.Helper()
	in, out := f.Dims()
	require.NoError(t, o.Complete(in, out, false))
	rng := o.PointStream()
	points := linalg.Zeros(o.PointsToDraw(in), in)
	for _, p := range points {
		for l := range p {
			p[l] = 2*rng.Float64() - 1
		}
	}
	samples, err := Sample(t.Context(), f, points, o.Points)
	require.NoError(t, err)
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

// From one start, the factorisation is first exact with more branches than the function has.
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

func TestWithoutRefinementOnlyTheFirstStageIsReported(t *testing.T) {
	f := ridgeOf(math.Sin)
	o := briefly(Options{MaxBranches: 2, Basis: model.BasisPolynomial})
	assert.Len(t, scannedFunction(t, f, o).Stages, 2)
	o.Refine = fitting.RefineNone
	res := scannedFunction(t, f, o)
	require.Len(t, res.Stages, 1)
	assert.Equal(t, res.HeldOutError, *res.Stages[0].FunctionError)
}

func TestAPolynomialBranchOfAFunctionKnowsItsRange(t *testing.T) {
	res := scannedFunction(t, ridgeOf(math.Sin), briefly(Options{Branches: 1, Degree: 3}))
	span := res.Model.Function.(*model.Decoupled).Branches[0].Range
	require.NotNil(t, span)
	z := res.Factors.Z[0]
	assert.LessOrEqual(t, span.Lo, slices.Min(z)+1e-9)
	assert.GreaterOrEqual(t, span.Hi, slices.Max(z)-1e-9)
}
