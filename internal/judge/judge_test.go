package judge_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

var tuning = tune.Settings{Steps: 50}

func verdict(t *testing.T, j *judge.Judge, m *model.Model) judge.Verdict {
	t.Helper()
	return j.Verdict(t.Context(), tune.Run(t.Context(), j.Record, tune.Start(j.Record, m), tuning))
}

func untuned(t *testing.T, j *judge.Judge, m *model.Model) judge.Verdict {
	t.Helper()
	return j.Verdict(t.Context(), tune.Start(j.Record, m))
}

// taps returns a model of so many lags of the input.
func taps(n int) *model.Model {
	text := "y(k) = u(k)"
	for lag := 1; lag < n; lag++ {
		text += fmt.Sprintf(" + 0.001*u(k-%d)", lag)
	}
	return testplant.Typed(text)
}

func TestHeldOutErrorIsThatOfANewRecord(t *testing.T) {
	j := judge.New(testplant.Prepared(testplant.Noisy(testplant.Drive(taps(1), 240, 1, 1), 30, 1)), tuning, judge.DefaultPolicy())
	overfitted := verdict(t, j, taps(40))
	fresh := testplant.Error(overfitted.Model, testplant.Noisy(testplant.Drive(taps(1), 5000, 1, 2), 30, 2)) / 100
	assert.Less(t, overfitted.Error, 0.85*fresh)
	assert.InEpsilon(t, fresh, overfitted.HeldOut, 0.15)
	assert.Equal(t, 1, j.Choose([]judge.Verdict{overfitted, verdict(t, j, taps(1))}))
}

// The slow state imitates the ramp from its fitted start, which no warm-up can find.
func TestAFittedStartEarnsNothing(t *testing.T) {
	data := testplant.Drive(taps(1), 1000, 1, 1)
	for k := range data.Experiments[0].Y[0] {
		data.Experiments[0].Y[0][k] += math.Sin(float64(k) / 150)
	}
	j := judge.New(testplant.Prepared(testplant.Noisy(data, 10, 1)), tuning, judge.DefaultPolicy())
	j.Record.Spans[0].Warmup = 4
	m := testplant.Typed("a(k+1) = 0.99998*a(k) + 0.0067*b(k)\nb(k+1) = 0.99998*b(k) - 0.0067*a(k)\ny(k) = a(k) + u(k)")
	c := tune.Run(t.Context(), j.Record, tune.Score(j.Record, tune.Candidate{Model: m, Held: form.Structure(m), States: [][]float64{{0, 1}}}), tuning)
	require.Less(t, c.Error, 0.11)
	assert.Greater(t, j.Verdict(t.Context(), c).HeldOut, 3*c.Error)
}

func TestAModelNearItsEdgeIsFragile(t *testing.T) {
	cubic := func(b float64) *model.Model {
		return testplant.Typed(fmt.Sprintf("y(k) = 0.8*y(k-1) + u(k) + %g*y(k-1)^3", b))
	}
	j := judge.New(testplant.Prepared(testplant.Drive(cubic(-0.01), 400, 1, 1)), tuning, judge.DefaultPolicy())
	assert.True(t, j.SurvivesDouble(tune.Start(j.Record, cubic(0))))
	b := 0.0
	for !tune.Start(j.Record, cubic(b+0.002)).Diverged() {
		b += 0.002
	}
	fragile := j.Verdict(t.Context(), tune.Start(j.Record, cubic(b)))
	assert.True(t, fragile.Fragile)
	assert.Greater(t, fragile.Merit(), 1.2*fragile.HeldOut*math.Pow(3, judge.DefaultPolicy().SizeExponent))
}

func TestAnExperimentShorterThanTheLagsIsNotScored(t *testing.T) {
	m := testplant.Typed("y(k) = u(k-40)")
	data := testplant.Noisy(testplant.Drive(m, 600, 1, 1), 10, 1)
	data.Experiments = append(data.Experiments, data.Experiments[0].Slice(100, 135))
	j := judge.New(testplant.Prepared(data), tuning, judge.DefaultPolicy())
	verdicts := []judge.Verdict{verdict(t, j, taps(1)), verdict(t, j, m)}
	assert.InDelta(t, 0.1, verdicts[1].HeldOut, 0.02)
	assert.Equal(t, 1, j.Choose(verdicts))
}

func TestALineOfSearchIsPursuedWhileItGainsFastEnough(t *testing.T) {
	j := judge.New(testplant.Prepared(testplant.Noisy(testplant.Drive(taps(1), 500, 1, 1), 10, 1)), tuning, judge.DefaultPolicy())
	leader := verdict(t, j, taps(1))
	pursued := func(timesTheLeader ...float64) bool {
		return judge.WorthPursuing(scaled(leader.Merit(), timesTheLeader), 0, leader)
	}
	assert.True(t, pursued(9, 9, 9), "too few rounds to tell")
	assert.False(t, pursued(2, 2, 2, 2))
	assert.True(t, pursued(4, 3, 2.5, 2))
	assert.True(t, pursued(1.1, 1.1, 1.1, 1.1), "polishing may still close that gap")
}

func TestACloseFitMakesUpForOnlyAPartOfTheHeldOutError(t *testing.T) {
	j := judge.New(testplant.Prepared(testplant.Drive(taps(1), 240, 1, 1)), tuning, judge.DefaultPolicy())
	scored := func(fitted, heldOut float64) judge.Verdict {
		v := untuned(t, j, taps(1))
		v.Error = fitted
		v.HeldOut = heldOut
		return v
	}
	leader := scored(0.01, 0.01)
	assert.True(t, j.WorthExtending(scored(0.005, 0.03), leader))
	assert.False(t, j.WorthExtending(scored(0.0001, 0.05), leader))
}

func TestOnlyMeasuredValuesCountAgainstACurvesParameters(t *testing.T) {
	curve := testplant.Typed("y(k) = u(k) + u(k)^2 + u(k)^3 + u(k-1) + u(k-1)^2 + u(k-1)^3 + u(k-2) + u(k-2)^2")
	data := testplant.Drive(curve, 24, 1, 1)
	interpolates := func(m *model.Model) bool {
		j := judge.New(testplant.Prepared(data), tuning, judge.DefaultPolicy())
		return untuned(t, j, m).Interpolates
	}
	assert.False(t, interpolates(curve))
	assert.False(t, interpolates(taps(15)), "a linear model")
	data.MissingOutputs = true
	for k := 10; k < 20; k++ {
		data.Experiments[0].Y[0][k] = math.NaN()
	}
	assert.True(t, interpolates(curve))
}

func TestASampleWithoutWeightIsNotScored(t *testing.T) {
	r := testplant.Prepared(testplant.Noisy(testplant.Drive(taps(1), 1000, 1, 1), 10, 1))
	halved := r.Replace(func(s criterion.Sample, y, weight float64) (float64, float64) {
		return y, weight * float64(s.Index%2)
	})
	assert.InDelta(t, 0.1, untuned(t, judge.New(halved, tuning, judge.DefaultPolicy()), taps(1)).HeldOut, 0.01)
}

func TestALongFoldNeedsNoExtraStarts(t *testing.T) {
	starts := func(rows int) int {
		return judge.New(testplant.Prepared(testplant.Drive(taps(1), rows, 1, 1)), tuning, judge.DefaultPolicy()).Starts()
	}
	assert.Equal(t, 15, starts(9000))
	assert.Equal(t, 5, starts(11_000))
}
