package scan

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

// The scan goes up through odd degrees, and comes down only as far as that pays.
func TestBranchesThatAreTooLargeAreTriedInASmallerShape(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k) + 0.2*u(k-1)"
	data := response(linear + " + 2*u(k)^4 + u(k)^7 - u(k)^3 + 2*u(k-1)^4 - u(k-1)^2")
	free := scanned(t, linear, data, Options{}).Best
	require.Equal(t, Size{Branches: 2, Degree: 7}, sizeOf(free.Branches().Decoupled).layout())
	bounded := scanned(t, linear, data, Options{MaxParameters: free.Model.Parameters() - 6}).Best
	assert.Equal(t, Size{Branches: 2, Degree: 4}, sizeOf(bounded.Branches().Decoupled).layout())
}

// scannedFunction decouples a function on the unit square.
func scannedFunction(t *testing.T, f model.Function, o Options) *Result {
	t.Helper()
	in, out := f.Dims()
	require.NoError(t, o.Complete(in, out, false))
	rng := o.PointStream()
	points := make([][]float64, o.PointsToDraw(in))
	for k := range points {
		points[k] = []float64{2*rng.Float64() - 1, 2*rng.Float64() - 1}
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

// A degree of 7 is best, and too large even with its zeros. Without any zeros only a cubic is small enough.
func TestBranchesThatAreTooLargeWithTheirZerosAreTriedInASmallerShape(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k) + 0.2*u(k-1)"
	curve := strings.ReplaceAll(" + 0.5*z^2 + 0.3*z^3 + 0.3*z^4 + 0.1*z^5 + 0.1*z^6 + 0.05*z^7", "z", "(u(k) + u(k-1))")
	best := scanned(t, linear, response(linear+curve), Options{Sparse: true, MaxParameters: 9}).Best
	assert.LessOrEqual(t, best.Model.Parameters(), 9)
	assert.Less(t, best.HeldOut, 0.03)
}

func TestAModelThatLosesAlreadyIsNotShrunk(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k)"
	data := response(linear + " + u(k)^2 + u(k)^3")
	degreeOfTwoBranches := func(bound int) int {
		ctx, sc := prepared(t, linear, data, Options{MaxBranches: 2, Sparse: true})
		sc.s.Run(ctx, sc.Family)
		sc.Family.ActiveGoal.MaxParameters = bound
		thinned := sc.thinned(ctx, sc.s, sc.Family)[1].Starts[0][0]
		require.Equal(t, 2, thinned.BranchCount())
		return thinned.Shape().Degree
	}
	assert.Equal(t, 3, degreeOfTwoBranches(4), "one branch is small enough, and predicts better")
	assert.Equal(t, 2, degreeOfTwoBranches(3))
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

func TestAScanThatResumesPolishesNoModelAgain(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k)"
	ctx, sc := prepared(t, linear, response(linear+" + u(k)^3"), Options{Branches: 1, Degree: 3})
	f := sc.Family
	sc.s.Run(ctx, f)
	sc.s.Complete(ctx, f)
	tried := len(f.Models)
	f.Resume()
	sc.s.Complete(ctx, f)
	assert.Len(t, f.Models, tried)
}

// The input has the same spread but higher peaks after the head, and a second curve shows more there.
func TestAGoalThatOnlyTheHeadMeetsResumesTheScan(t *testing.T) {
	const linear = "y(k) = 0.5*y(k-1) + u(k) + 0.01*u(k-1)"
	const goal = 0.03
	u := testplant.Steps(2*search.HeadRows, 1, 1)
	copy(u[search.HeadRows:], testplant.Gaussian(testplant.Rand(1), search.HeadRows, 0.577))
	data := testplant.Noisy(testplant.Respond(testplant.Typed(linear+" + 0.1*u(k)^3 + 0.028*u(k-1)^3"), u), 0.1, 1)
	ctx, sc := prepared(t, linear, data, Options{Degree: 3, MaxError: 100 * goal})
	f := sc.Family
	sc.s.Run(ctx, f)
	require.Equal(t, 1, f.Models[len(f.Models)-1].BranchCount(), "one branch ends the scan")
	require.Greater(t, sc.s.OnAllRows(ctx, f.Best).HeldOut, goal)

	_, err := sc.s.Finish(ctx, f)
	require.NoError(t, err)
	assert.Less(t, f.Latest().HeldOut, goal)
}
