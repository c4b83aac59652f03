package judge_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// Each test here plants a record on which one rule of the policy decides, and runs it with the rule and without.
// StateGain and DeadTimeGain act between families of models, so their tests are in the packages propose and reduce.

// judges returns the judge of every fit, and one whose policy lacks a rule.
func judges(data *datasets.Data, switchOff func(*judge.Policy)) (with, without *judge.Judge) {
	r := testplant.Prepared(data)
	policy := judge.DefaultPolicy()
	switchOff(&policy)
	return judge.New(r, tuning, judge.DefaultPolicy()), judge.New(r, tuning, policy)
}

// decide tunes two models, and asserts that the first is chosen with a rule and the second without it.
// It returns them as they were tuned.
func decide(t *testing.T, data *datasets.Data, switchOff func(*judge.Policy), first, second *model.Model) (right,
	wrong *model.Model) {
	t.Helper()
	with, without := judges(data, switchOff)
	var verdicts []judge.Verdict
	for want, j := range []*judge.Judge{with, without} {
		verdicts = []judge.Verdict{verdict(t, j, first), verdict(t, j, second)}
		assert.Equal(t, want, j.Choose(verdicts), "held out %v and %v, merits %v and %v",
			verdicts[0].HeldOut, verdicts[1].HeldOut, verdicts[0].Merit(), verdicts[1].Merit())
	}
	return verdicts[0].Model, verdicts[1].Model
}

func scaled(by float64, x []float64) []float64 { return floats.ScaleTo(make([]float64, len(x)), by, x) }

// A slow model carries the noise of its warm-up through a whole run, so one start in a fold is a matter of luck.
func TestExtraStartsSteadyTheScoreOfASlowModel(t *testing.T) {
	const records = 30
	slow := testplant.Typed("y(k) = 1.9*y(k-1) - 0.9025*y(k-2) + 0.01*u(k)")
	var logs [2][]float64
	for seed := range uint64(records) {
		data := testplant.Noisy(testplant.Respond(slow, testplant.Steps(600, 10, 1)), 3, seed)
		with, without := judges(data, func(p *judge.Policy) { p.ExtraStarts = 0 })
		for i, j := range []*judge.Judge{with, without} {
			logs[i] = append(logs[i], math.Log(verdict(t, j, slow).HeldOut))
		}
	}
	assert.Less(t, stat.StdDev(logs[0], nil), 0.8*stat.StdDev(logs[1], nil))
}

func TestManyExperimentsNeedNoExtraStarts(t *testing.T) {
	data := testplant.Drive(testplant.Typed("y(k) = 0.5*y(k-1) + u(k)"), 200, 1, 1)
	data.Experiments = slices.Repeat(data.Experiments, 20)
	with, without := judges(data, func(p *judge.Policy) { p.ExtraStarts = 0 })
	assert.Equal(t, without.Starts(), with.Starts())
}

// The response to the only step lies within one fifth of the record. A fit without that fifth knows nothing of it.
func TestShortFoldsDoNotHideTheOnlyStep(t *testing.T) {
	const noise = 0.02
	lag := testplant.Typed("y(k) = 0.95*y(k-1) + 0.05*u(k-1)")
	u := append(make([]float64, 430), slices.Repeat([]float64{1}, 570)...)
	data := testplant.Noisy(testplant.Respond(lag, u), 100*noise, 1)
	with, without := judges(data, func(p *judge.Policy) { p.ShortFoldsBelow = 0 })
	assert.Less(t, verdict(t, with, lag).HeldOut, 1.2*noise)
	assert.Greater(t, verdict(t, without, lag).HeldOut, 2*noise)
}

func TestManyParametersHaveToGainMoreThanALittle(t *testing.T) {
	data := testplant.Noisy(testplant.Drive(testplant.Typed("y(k) = u(k) + 0.04*u(k-9)"), 4000, 1, 1), 10, 1)
	decide(t, data, func(p *judge.Policy) { p.SizeExponent = 0 }, taps(1), taps(10))
}

// The plant is linear, but a disturbance has moved its third level.
func TestACurveThroughAFewLevelsIsNoEvidence(t *testing.T) {
	plant := testplant.Typed("y(k) = 0.7*y(k-1) + 0.3*u(k)")
	u := slices.Concat(make([]float64, 300), slices.Repeat([]float64{1}, 300), slices.Repeat([]float64{2}, 300))
	data := testplant.Noisy(testplant.Respond(plant, u), 3, 1)
	floats.AddConst(0.12, data.Experiments[0].Y[0][600:])
	line, curve := decide(t, data, func(p *judge.Policy) { p.CurveEvents = 0 },
		plant, testplant.Typed("y(k) = 0.7*y(k-1) + 0.3*u(k) + 0.001*u(k)^3"))
	fresh := testplant.Respond(plant, scaled(3, testplant.Steps(500, 20, 1)))
	assert.Less(t, testplant.Error(line, fresh), 0.5*testplant.Error(curve, fresh))
}

// A cubic follows a saturating feedback a little better than a line does, and turns back beyond the record's range.
func TestAModelThatRunsAwayLosesToAWorseOne(t *testing.T) {
	respond := func(u []float64) *datasets.Data {
		y := make([]float64, len(u))
		for k := 1; k < len(u); k++ {
			y[k] = 0.6*y[k-1] + 0.3*y[k-1]*math.Pow(math.Tanh(y[k-1]/1.5), 2) + u[k]
		}
		return testplant.Record(u, y)
	}
	data := testplant.Noisy(respond(scaled(0.7, testplant.Gaussian(testplant.Rand(1), 400, 0.7))), 10, 1)
	line, cubic := decide(t, data, func(p *judge.Policy) { p.FragilePenalty = 0 },
		testplant.Typed("y(k) = 0.6*y(k-1) + u(k)"), testplant.Typed("y(k) = 0.6*y(k-1) + u(k) + 0.001*y(k-1)^3"))
	fresh := respond(testplant.Gaussian(testplant.Rand(2), 4000, 0.6))
	assert.Less(t, testplant.Error(line, fresh), 50.0)
	assert.True(t, math.IsInf(testplant.Error(cubic, fresh), 1))
}

// inputCurve returns a model of one polynomial branch of the input, beside a linear part.
func inputCurve(degree int) *model.Model {
	m := testplant.Typed("y(k) = 0.5*y(k-1) + u(k)")
	v := [][]float64{{0}, {0}}
	v[slices.IndexFunc(m.Regressors, func(r model.Regressor) bool { return r.Signal == "u" })][0] = 1
	coefficients := slices.Repeat([]float64{0.01}, degree+1)
	m.Function = &model.Decoupled{Linear: [][]float64{{0.5, 0.5}}, W: [][]float64{{1}}, V: v,
		Branches: []model.Branch{{Basis: model.BasisPolynomial, Coefficients: coefficients}}}
	return m
}

func TestAHighDegreeHasToGainWhatItLosesBeyondTheRange(t *testing.T) {
	respond := func(u []float64) *datasets.Data {
		y := make([]float64, len(u))
		for k := 1; k < len(u); k++ {
			y[k] = 0.5*y[k-1] + math.Tanh(1.5*u[k])
		}
		return testplant.Record(u, y)
	}
	data := testplant.Noisy(respond(testplant.Steps(3000, 2, 1)), 4.5, 1)
	cubic, quintic := decide(t, data, func(p *judge.Policy) { p.FlexiblePenalty = 0 }, inputCurve(3), inputCurve(5))
	wider := respond(scaled(2, testplant.Steps(1000, 2, 2)))
	assert.Less(t, testplant.Error(cubic, wider), testplant.Error(quintic, wider))
}

func TestTermsInBothEquationsHaveToGainClearly(t *testing.T) {
	plant := func(output float64) *model.Model {
		return testplant.Typed(fmt.Sprintf("x(k+1) = 0.7*x(k) + u(k) - 0.02*x(k)^3\ny(k) = x(k) + %g*x(k)^2", output))
	}
	data := testplant.Noisy(testplant.Drive(plant(0.02), 3000, 1, 1), 5, 1)
	decide(t, data, func(p *judge.Policy) { p.OutputPenalty = 0 }, plant(0), plant(0.02))
}

func TestTermsInTheOutputEquationPayForTheirNumberOnce(t *testing.T) {
	const states = "x(k+1) = 0.7*x(k) + u(k) - 0.02*x(k)^3\ny(k) = x(k)"
	j, _ := judges(testplant.Noisy(testplant.Drive(testplant.Typed(states), 600, 1, 1), 5, 1), func(*judge.Policy) {})
	merit := func(more string) float64 {
		return j.ExpectedMerit(tune.Start(j.Record, testplant.Typed(states+more)))
	}
	assert.InDelta(t, 1.15, merit(" + 1e-9*x(k)^2")/merit(""), 1e-6)
	assert.InDelta(t, 1.15, merit(" + 1e-9*x(k)^2 + 1e-9*x(k)^3")/merit(""), 1e-6)
}

// The same lead is real on white errors, and luck on errors that are worth a few values.
func TestALeadHasToClearItsScatter(t *testing.T) {
	small := testplant.Typed("inputs: a, b\ny(k) = a(k)")
	large := testplant.Typed("y(k) = a(k) + 0.6*b(k)")
	choices := func(noise, b []float64) (chosen [2]int) {
		data := testplant.Respond(large, testplant.Gaussian(testplant.Rand(3), 2000, 2), b)
		floats.Add(data.Experiments[0].Y[0], noise)
		with, without := judges(data, func(p *judge.Policy) { p.ClearLead = 0 })
		for i, j := range []*judge.Judge{with.WithoutRefit(), without.WithoutRefit()} {
			chosen[i] = j.Choose([]judge.Verdict{untuned(t, j, small), untuned(t, j, large)})
		}
		return chosen
	}
	white := func(seed uint64) []float64 { return testplant.Gaussian(testplant.Rand(seed), 2000, 0.577) }
	assert.Equal(t, [2]int{1, 1}, choices(white(1), white(2)))
	assert.Equal(t, [2]int{0, 1}, choices(testplant.Steps(2000, 150, 1), testplant.Steps(2000, 150, 5)))
}

// The errors of the best and the smallest model follow b. Those of the one between follow c, so any lead over it scatters.
func TestErraticErrorsDoNotSaveAModelThatASmallerOneBeats(t *testing.T) {
	typed := func(terms string) *model.Model { return testplant.Typed("inputs: a, b, c\ny(k) = 10*a(k) + " + terms) }
	b := testplant.Gaussian(testplant.Rand(2), 400, 1)
	c := slices.Concat(b[200:], b[:200])
	_, j := judges(testplant.Respond(typed("b(k)"), testplant.Gaussian(testplant.Rand(1), 400, 1), b, c),
		func(p *judge.Policy) { p.SizeExponent = 0 })
	j = j.WithoutRefit()
	best := untuned(t, j, typed("1e-9*b(k) + 1e-9*c(k) + 1e-9*c(k-1)"))
	erratic := untuned(t, j, typed("b(k) - 1.045*c(k)"))
	small := untuned(t, j, typed("-0.005*b(k)"))
	require.Less(t, small.Merit(), erratic.Merit())
	assert.Equal(t, 1, j.Choose([]judge.Verdict{best, erratic}))
	assert.Equal(t, 0, j.Choose([]judge.Verdict{best, erratic, small}))
	sameSize := untuned(t, j, typed("-0.005*b(k) + 1e-9*c(k)"))
	assert.Equal(t, 0, j.Choose([]judge.Verdict{best, erratic, sameSize}))
}

// hidingPlant has a term that a sawtooth does not show, since that rises by 0.04 or falls by 0.96.
func hidingPlant(hidden float64, more string) *model.Model {
	return testplant.Typed(fmt.Sprintf("d = u(k) - u(k-1)\ny(k) = u(k) + %g*(d - 0.04)*(d + 0.96)%s", hidden, more))
}

func sawtoothRecord() *datasets.Data {
	u := make([]float64, 1000)
	for k := range u {
		u[k] = float64(k%25) / 25
	}
	return testplant.Noisy(testplant.Respond(hidingPlant(0, ""), u), 1, 1)
}

func TestOfModelsThatDisagreeOnANewInputTheMiddleOneWins(t *testing.T) {
	data := sawtoothRecord()
	with, without := judges(data, func(p *judge.Policy) { p.MaxDisagreement = 0 })
	var verdicts []judge.Verdict
	for _, hidden := range []float64{1, -0.3, -0.6, -0.5, -0.9} {
		verdicts = append(verdicts, untuned(t, with.WithoutRefit(), hidingPlant(hidden, "")))
	}
	verdicts[0].HeldOut *= 0.85
	require.Equal(t, judge.Agreement{}, without.Agree(verdicts), "the odd one out leads")
	agreement := with.Agree(verdicts)
	assert.True(t, agreement.Undetermined)
	assert.NotZero(t, agreement.Chosen)
	assert.False(t, with.Agree(slices.Repeat(verdicts[:1], 3)).Undetermined)
}

func TestPoorModelsThatAreAlikeDoNotOutvoteTheBest(t *testing.T) {
	_, j := judges(sawtoothRecord(), func(p *judge.Policy) { p.ClearLead = 1000 }) // the smallest model is chosen
	var verdicts []judge.Verdict
	add := func(m *model.Model, heldOut float64) {
		v := untuned(t, j.WithoutRefit(), m)
		v.HeldOut *= heldOut
		verdicts = append(verdicts, v)
	}
	add(hidingPlant(1, " + 0.001*u(k-2) + 0.001*u(k-3)"), 1)
	add(hidingPlant(1, ""), 1.25)
	for range 3 {
		add(hidingPlant(-1, " + 0.001*u(k-2)"), 1.55)
	}
	require.Equal(t, 1, j.Choose(verdicts))
	agreement := j.Agree(verdicts)
	assert.Less(t, agreement.Chosen, 2)
	assert.True(t, agreement.Undetermined)
}
