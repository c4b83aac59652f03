package scan

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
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

func TestAModelThatRunsAwayStopsNoOtherFromShrinking(t *testing.T) {
	small := func(heldOut float64, fragile bool) *search.Family {
		c := tune.Candidate{Model: testplant.Typed(lagWithInput)}
		return &search.Family{Best: judge.Verdict{Candidate: c, HeldOut: heldOut, Fragile: fragile}}
	}
	sc := &Scan{factorizer: newFactorizer(Options{}, &search.Goal{MaxParameters: 2})}
	assert.InDelta(t, 0.03, sc.errorToBeat([]*search.Family{small(0.02, true), small(0.03, false)}), 0)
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
