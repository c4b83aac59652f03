package judge_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
)

func scored(heldOut, penalty float64) judge.Verdict {
	return judge.Verdict{HeldOut: heldOut}.WithPenalty(penalty)
}

func TestASimplerModelNeedsTheMeritAndNearlyTheErrorOfItsOriginal(t *testing.T) {
	original := scored(0.01, 1.5)
	assert.True(t, judge.Replaces(scored(0.0102, 1.2), original))
	assert.False(t, judge.Replaces(scored(0.011, 1.2), original), "it predicts worse")
	assert.False(t, judge.Replaces(scored(0.01, 2), original), "it is riskier")
	assert.True(t, judge.Replaces(scored(tune.Exact/2, 1.2), scored(tune.Exact/10, 1.5)), "both are exact")
}

func TestMoreStatesAreNeedlessForAnExactModelOrOneBranchWithWhiteErrors(t *testing.T) {
	const line = "y(k) = 0.5*y(k-1) + u(k)"
	const oneBranch = line + " + g(u(k))\ng(z) = 0.3*z^2"
	const twoBranches = line + " + g(u(k)) + h(y(k-1))\ng(z) = 0.3*z^2\nh(z) = 0.01*z^2"
	hasEnough := func(plant, fitted string, noise float64) bool {
		data := testplant.Noisy(testplant.Drive(testplant.Typed(plant), 600, 1, 1), noise, 1)
		j := judge.New(testplant.Prepared(data), tuning, judge.DefaultPolicy())
		return j.HasEnoughStates(untuned(t, j, testplant.Typed(fitted)))
	}
	assert.True(t, hasEnough(oneBranch, oneBranch, 1))
	assert.False(t, hasEnough(twoBranches, twoBranches, 1))
	assert.True(t, hasEnough(twoBranches, twoBranches, 0))
	assert.False(t, hasEnough(line+" + 0.2*y(k-2) + 0.3*u(k)^2", oneBranch, 1), "its errors are not white")
}

func TestALineOfSearchThatStillGainsIsPursuedToTheMeritThatIsExpectedOfIt(t *testing.T) {
	leader := scored(1, 1)
	gaining := []float64{5, 5, 4, 4}
	stalled := []float64{4, 4, 4, 4}
	assert.True(t, judge.WorthPursuing(gaining, 1, leader))
	assert.False(t, judge.WorthPursuing(gaining, 2, leader))
	assert.False(t, judge.WorthPursuing(gaining, 0, leader))
	assert.False(t, judge.WorthPursuing(stalled, 1, leader))
}
