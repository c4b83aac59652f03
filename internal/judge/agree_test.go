package judge_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
)

func TestAnIntegratorIsEligibleOnlyInPlaceOfAnother(t *testing.T) {
	withPole := func(pole string) judge.Verdict {
		m := testplant.Typed("x(k+1) = " + pole + "*x(k) + u(k)\ny(k) = x(k)")
		return judge.Verdict{Candidate: tune.Candidate{Model: m}, HeldOut: 0.01}
	}
	verdicts := []judge.Verdict{withPole("0.9"), withPole("1"), withPole("0.8")}
	all := []int{0, 1, 2}
	assert.Equal(t, []int{0, 2}, judge.Eligible(new(judge.Judge), verdicts, all, verdicts[0]))
	assert.Contains(t, judge.Eligible(new(judge.Judge), verdicts, all, verdicts[1]), 1)
}

// Scans of one source are alike, so they would outvote a linear model that they do not beat.
func TestTheVoteAddsNoCurveToALinearModel(t *testing.T) {
	with := func(terms string) judge.Verdict {
		return judge.Verdict{Candidate: tune.Candidate{Model: testplant.Typed("y(k) = u(k) + " + terms)}, HeldOut: 0.01}
	}
	verdicts := []judge.Verdict{with("u(k-1)"), with("u(k)^2"), with("u(k-2)")}
	all := []int{0, 1, 2}
	assert.Equal(t, []int{0, 2}, judge.Eligible(new(judge.Judge), verdicts, all, verdicts[0]))
	assert.Equal(t, all, judge.Eligible(new(judge.Judge), verdicts, all, verdicts[1]))
}

func TestAModelThatDriftsOrRunsAwayDoesNotMakeTheRecordUndetermined(t *testing.T) {
	j := judge.New(testplant.Prepared(sawtoothRecord()), tune.Settings{}, judge.DefaultPolicy())
	undetermined := func(chosen, rival string, rivalIsFragile bool) bool {
		lag := func(pole string, heldOut float64, fragile bool) judge.Verdict {
			v := untuned(t, j, testplant.Typed("x(k+1) = "+pole+"*x(k) + u(k)\ny(k) = x(k)")).WithPenalty(1)
			v.HeldOut = heldOut
			v.Fragile = fragile
			return v
		}
		return j.Agree([]judge.Verdict{lag(chosen, 0.01, false), lag(rival, 0.011, rivalIsFragile)}).Undetermined
	}
	assert.True(t, undetermined("0.5", "0.9", false))
	assert.False(t, undetermined("0.5", "0.9", true))
	assert.False(t, undetermined("1", "0.9", false))
}

// withGains returns equally accurate models that differ only in their gain. The first has the best merit.
func withGains(t *testing.T, j *judge.Judge, gains ...string) []judge.Verdict {
	t.Helper()
	var verdicts []judge.Verdict
	for i, gain := range gains {
		v := untuned(t, j, testplant.Typed("y(k) = "+gain+"*u(k)")).WithPenalty(1 + 0.01*float64(i))
		v.HeldOut = 0.01
		verdicts = append(verdicts, v)
	}
	return verdicts
}

func TestADisagreementIsRelativeToALargeResponse(t *testing.T) {
	j := judge.New(testplant.Prepared(testplant.Drive(testplant.Typed("y(k) = u(k)"), 500, 1, 1)), tune.Settings{}, judge.DefaultPolicy())
	assert.InEpsilon(t, 0.1, j.Agree(withGains(t, j, "3", "3.3")).Spread, 0.01)
	assert.InEpsilon(t, 0.1, j.Agree(withGains(t, j, "0.1", "0.2")).Spread, 0.1, "and otherwise to the outputs' spread")
}

// The same distance counts for both, so a vote would fall on the one with the lesser penalty, whatever its error.
func TestOfTwoModelsThatDisagreeTheBetterStays(t *testing.T) {
	j := judge.New(testplant.Prepared(testplant.Drive(testplant.Typed("y(k) = u(k)"), 500, 1, 1)), tune.Settings{}, judge.DefaultPolicy())
	verdicts := withGains(t, j, "1", "1.5")
	verdicts[1].HeldOut = 0.009
	a := j.Agree(verdicts)
	assert.True(t, a.Undetermined)
	assert.Equal(t, 1, a.Chosen)
}

func TestAmongModelsThatAllDriftOrRunAwayADisagreementCounts(t *testing.T) {
	j := judge.New(testplant.Prepared(sawtoothRecord()), tune.Settings{}, judge.DefaultPolicy())
	integrator := func(gain string) judge.Verdict {
		v := untuned(t, j, testplant.Typed("x(k+1) = x(k) + "+gain+"*u(k)\ny(k) = x(k)")).WithPenalty(1)
		v.HeldOut = 0.01
		v.Fragile = true
		return v
	}
	assert.True(t, j.Agree([]judge.Verdict{integrator("0.01"), integrator("0.02")}).Undetermined)
}
