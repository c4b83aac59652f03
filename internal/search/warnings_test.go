package search_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

func TestCurvesOnAnUnstableLinearModelAreWarnedOfUnlessTheyBlowUp(t *testing.T) {
	_, s := begin(t, noisyLag(), fitting.Tuning{})
	unstable := testplant.Typed("y(k) = 1.01*y(k-1) + u(k)")
	fragile := func(outside model.Outside) judge.Verdict {
		return judge.Verdict{Candidate: tune.Candidate{Model: withBranch(1, outside)}, Fragile: true}
	}
	assert.NotEmpty(t, search.LinearPartWarning(s, unstable, fragile(model.OutsideHold)), "it is bounded")
	assert.Empty(t, search.LinearPartWarning(s, unstable, fragile(model.OutsideExtend)), "it has a warning of its own")
	assert.Empty(t, search.LinearPartWarning(s, lag, fragile(model.OutsideHold)))
	assert.Empty(t, search.LinearPartWarning(s, unstable, judge.Verdict{Candidate: tune.Candidate{Model: unstable}}), "it has no curves")
	s.Record.Unstable = true
	assert.Empty(t, search.LinearPartWarning(s, unstable, fragile(model.OutsideHold)), "a finding says that the plant is unstable")
}

func TestCurvesOnASlowPoleGetTheAdviceOfAnIntegrator(t *testing.T) {
	_, s := begin(t, noisyLag(), fitting.Tuning{})
	warningsFor := func(linearPole, ownPole string) []string {
		linear := testplant.Typed("y(k) = " + linearPole + "*y(k-1) + u(k)")
		curved := testplant.Typed("y(k) = " + ownPole + "*y(k-1) + u(k) - 0.1*y(k-1)^3")
		return search.LinearPartWarning(s, linear, judge.Verdict{Candidate: tune.Candidate{Model: curved}})
	}
	for pole, blowsUp := range map[string]bool{"0.9994": false, "1.000000001": false, "1.0006": true} {
		warnings := warningsFor("0.9997", pole)
		require.Len(t, warnings, 1, pole)
		assert.Contains(t, warnings[0], "--integrator")
		assert.Equal(t, blowsUp, strings.Contains(warnings[0], "blows up"), pole)
	}
	assert.Contains(t, warningsFor("0.9997", "0.9994")[0], "size 0.9994 ", "the pole is the one that the user sees")
	assert.Contains(t, warningsFor("0.9997", "1.05")[0], "may only tame it; if the plant has an integrator")
	assert.Empty(t, warningsFor("0.9997", "0.9"), "the result has no such pole")
	assert.Empty(t, warningsFor("0.9", "0.9997"), "the curve damps it")
}

func TestASlowPoleGetsTheAdviceOfATrendUnlessOneIsRefusedOrFound(t *testing.T) {
	slow := testplant.Typed("y(k) = 0.9997*y(k-1) + u(k)")
	curved := judge.Verdict{Candidate: tune.Candidate{Model: testplant.Typed("y(k) = 0.9997*y(k-1) + u(k) + u(k)^3")}}
	warning := func(trend *bool, drift float64) string {
		data := noisyLag()
		y := data.Experiments[0].Y[0]
		testplant.AddRamp(y, 0, drift)
		_, s := begin(t, data, fitting.Tuning{Trend: trend})
		return strings.Join(search.LinearPartWarning(s, slow, curved), "\n")
	}
	assert.Contains(t, warning(nil, 0), "--trend linear")
	assert.Regexp(t, "makes it exact$", warning(new(false), 0))
	assert.Regexp(t, "makes it exact$", warning(nil, 5))
}

func TestAnUnstableLinearModelIsWarnedOfUnlessThePlantIsKnownToBeSo(t *testing.T) {
	ctx, s := begin(t, noisyLag(), fitting.Tuning{})
	unstable := judge.Verdict{Candidate: tune.Candidate{Model: testplant.Typed("y(k) = 1.03*y(k-1) + u(k)")}}
	res, err := s.Describe(ctx, s.Record, unstable)
	require.NoError(t, err)
	require.Len(t, res.Warnings, 1)
	assert.Contains(t, res.Warnings[0], "a pole of size 1.03,")

	s.Record.Unstable = true
	res, err = s.Describe(ctx, s.Record, unstable)
	require.NoError(t, err)
	assert.Empty(t, res.Warnings)
}

func TestAModelThatExplainsLittleIsStillWarnedOfIfItBlowsUp(t *testing.T) {
	ctx, s := begin(t, noisyLag(), fitting.Tuning{})
	poor := judge.Verdict{Candidate: tune.Candidate{Model: withBranch(1, model.OutsideExtend)}, HeldOut: 1, Fragile: true}
	res, err := s.Describe(ctx, s.Record, poor)
	require.NoError(t, err)
	require.Len(t, res.Warnings, 2)
	assert.Contains(t, res.Warnings[0], "explains little")
	assert.Contains(t, res.Warnings[1], "blows up")
}

// warningsOn returns what a result says of a verdict.
func warningsOn(t *testing.T, s *search.Search, v judge.Verdict) string {
	t.Helper()
	res, err := s.Describe(t.Context(), s.Record, v)
	require.NoError(t, err)
	return strings.Join(res.Warnings, "\n")
}

func TestAModelThatDivergesOnItsTrainingDataIsWarnedOf(t *testing.T) {
	ctx, s := begin(t, noisyLag(), fitting.Tuning{})
	v := s.Judge.Verdict(ctx, tune.Start(s.Head, testplant.Typed("y(k) = 0.8*y(k-1) + u(k) + y(k-1)^3")))
	assert.Regexp(t, "^the model diverges when it is simulated on its training data; [^\n]*$", warningsOn(t, s, v))
}

func TestAFindingTakesThePlaceOfTheGuessWhyAModelExplainsLittle(t *testing.T) {
	data := noisyLag()
	data.Experiments[0].Y[0][300] = 100
	_, s := begin(t, data, fitting.Tuning{})
	warnings := warningsOn(t, s, judge.Verdict{Candidate: tune.Candidate{Model: lag}, HeldOut: 1})
	assert.NotEmpty(t, warnings)
	assert.NotContains(t, warnings, "explains little")
}

func TestAnExperimentThatIsShorterThanTheLagsIsCounted(t *testing.T) {
	data := noisyLag()
	data.Experiments = append(data.Experiments, data.Experiments[0].Slice(100, 140))
	_, s := begin(t, data, fitting.Tuning{Warmup: new(5)})
	assert.Empty(t, s.LeftOut(lag))
	assert.Contains(t, strings.Join(s.LeftOut(testplant.Typed("y(k) = u(k-50)")), ""), "left out of the fit: 1 of 2")
}

func TestNoIntegratorIsAdvisedForAModelThatHasOneOrHasNoPole(t *testing.T) {
	_, s := begin(t, noisyLag(), fitting.Tuning{})
	for _, text := range []string{"x(k+1) = x(k) + u(k)\ny(k) = x(k)", "y(k) = u(k)"} {
		assert.Empty(t, warningsOn(t, s, judge.Verdict{Candidate: tune.Candidate{Model: testplant.Typed(text)}}), text)
	}
}
