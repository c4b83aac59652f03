package judge_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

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

// The same lead is real on white errors, and luck on errors that are worth a few values.
func TestALeadHasToClearItsScatter(t *testing.T) {
	for _, c := range []struct {
		hold, want int
	}{{0, 1}, {150, 0}} {
		noise, extra := testplant.Gaussian(testplant.Rand(1), 2000, 0.577), testplant.Gaussian(testplant.Rand(2), 2000, 0.577)
		if c.hold > 0 {
			noise, extra = testplant.Steps(2000, c.hold, 1), testplant.Steps(2000, c.hold, 5)
		}
		large := testplant.Typed("y(k) = a(k) + 0.6*b(k)")
		data := testplant.Respond(large, testplant.Gaussian(testplant.Rand(3), 2000, 2), extra)
		floats.Add(data.Experiments[0].Y[0], noise)
		j := judge.New(testplant.Prepared(data), tune.Settings{}, judge.DefaultPolicy())
		var verdicts []judge.Verdict
		for _, m := range []*model.Model{testplant.Typed("inputs: a, b\ny(k) = a(k)"), large} {
			verdicts = append(verdicts, j.Verdict(t.Context(), tune.Start(j.Record, m)))
		}
		require.Less(t, verdicts[1].Merit(), verdicts[0].Merit())
		assert.Equal(t, c.want, j.Choose(verdicts), "errors held for %d samples", c.hold)
	}
}

func TestRobustSeesAModelNearItsEdge(t *testing.T) {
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

// On a rising input the last term is never active. Only a new input, which also falls, shows it.
func TestModelsThatDisagreeOnANewInput(t *testing.T) {
	u := testplant.Steps(1000, 5, 1)
	for k := range u {
		u[k] = math.Mod(float64(k), 25) / 25
	}
	plant := func(hidden float64) *model.Model {
		return testplant.Typed(fmt.Sprintf("d = u(k) - u(k-1)\ny(k) = u(k) + %g*(d - 0.04)*(d + 0.96)", hidden))
	}
	j := judge.New(testplant.Prepared(testplant.Noisy(testplant.Respond(plant(0), u), 1, 1)), tune.Settings{}, judge.DefaultPolicy())
	var verdicts []judge.Verdict
	for _, hidden := range []float64{1, -0.3, -0.6, -0.5, -0.9} {
		verdicts = append(verdicts, j.Verdict(t.Context(), tune.Start(j.Record, plant(hidden))))
	}
	verdicts[0].HeldOut *= 0.85
	require.Zero(t, j.Choose(verdicts))
	agreement := j.Agree(verdicts)
	assert.True(t, agreement.Undetermined, "%+v, %v", agreement, verdicts[0].HeldOut)
	assert.NotZero(t, agreement.Chosen)
	assert.False(t, j.Agree(slices.Repeat(verdicts[:1], 3)).Undetermined)
}
