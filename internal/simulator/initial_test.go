package simulator_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/stat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

// measuredFrom returns the response of a model from a state.
func measuredFrom(m *model.Model, u, state []float64) *datasets.Experiment {
	e := experiment(u, nil)
	run, _ := simulator.Compile(m).From(e, 0, state)
	e.Y = nil
	for j := range m.Outputs {
		e.Y = append(e.Y, output(run, j))
	}
	return e
}

func blank(y []float64) { copy(y, slices.Repeat([]float64{nan}, len(y))) }

// foldedSensor reads a slow state through a curve that turns back twice.
func foldedSensor() *model.Model {
	m := testplant.Typed("v(k+1) = 0.999*v(k) + u(k)\ny(k) = v(k)^3 - 3*v(k)")
	m.StateRange = []model.Range{{Lo: -3, Hi: 3}}
	m.OutputRange = []model.Range{{Lo: -18, Hi: 18}}
	return m
}

func TestInitialStateIsRecoveredThroughGaps(t *testing.T) {
	m := testplant.Form{Kind: model.StateSpace}.Model(1)
	planted := []float64{0.5, -0.3, 0.8}
	e := driven(m, 20)
	run, _ := simulator.Compile(m).From(e, 0, planted)
	e.Y = [][]float64{output(run, 0), output(run, 1)}
	e.Y[0][1] = nan
	e.Y[1][2] = nan
	assert.InDeltaSlice(t, planted, simulator.Compile(m).InitialState(e, 0, 10), 1e-6)
}

// twoLags has two states that the output tells apart only slowly.
func twoLags() *model.Model {
	m := testplant.Typed("a(k+1) = 0.9*a(k) + u(k)\nb(k+1) = 0.7*b(k) + u(k)\ny(k) = a(k) + b(k)")
	m.StateRange = []model.Range{{Lo: -5, Hi: 5}, {Lo: -5, Hi: 5}}
	m.OutputRange = []model.Range{{Lo: -10, Hi: 10}}
	return m
}

func TestWithoutNoiseThePriorLeavesNoError(t *testing.T) {
	for _, planted := range [][]float64{{4, -3}, {0, 0}} {
		e := measuredFrom(twoLags(), make([]float64, 6), planted)
		assert.InDeltaSlice(t, planted, simulator.Compile(twoLags()).InitialState(e, 0, 6), 1e-12)
	}
}

// The state 3, 3 would give 6, 4.8 and 3.9. With a slow error on them, 6, 0 fits all but exactly.
func TestAFewValuesDoNotPassForValuesWithoutNoise(t *testing.T) {
	for _, y := range [][]float64{{6, 5.4}, {6, 5.4, 4.9}} {
		e := experiment(make([]float64, len(y)), y)
		assert.InDeltaSlice(t, []float64{3, 3}, simulator.Compile(twoLags()).InitialState(e, 0, len(y)), 1, y)
	}
}

// The output hardly tells the two states apart, so far apart they would follow the error.
func TestASmallSlowErrorLeavesTheStatesInTheirRange(t *testing.T) {
	m := testplant.Typed("a(k+1) = 0.99*a(k) + u(k)\nb(k+1) = 0.98*b(k) + u(k)\ny(k) = a(k) + b(k)")
	m.StateRange = twoLags().StateRange
	m.OutputRange = twoLags().OutputRange
	e := measuredFrom(m, make([]float64, 10), []float64{3, 3})
	testplant.AddRamp(e.Y[0], -0.1, 0.1)
	assert.Less(t, simulator.Compile(m).InitialState(e, 0, 10)[0], m.StateRange[0].Hi)
}

func TestRoundingInAFileIsNoNoise(t *testing.T) {
	e := measuredFrom(twoLags(), make([]float64, 6), []float64{4, -3})
	for k, v := range e.Y[0] {
		e.Y[0][k] = scalar.Round(v, 3)
	}
	assert.InDeltaSlice(t, []float64{4, -3}, simulator.Compile(twoLags()).InitialState(e, 0, 6), 5e-3)
}

// From the zero state the output has no slope, so a search from there alone would stay.
func TestInitialStateIsFoundBehindAnEvenCurve(t *testing.T) {
	m := testplant.Typed("x(k+1) = 0.9*x(k) + u(k)\ny(k) = x(k)^2")
	m.StateRange = []model.Range{{Lo: -3, Hi: 3}}
	e := experiment(make([]float64, 3), []float64{4, 3.24, 2.6244})
	assert.InDelta(t, 2, math.Abs(simulator.Compile(m).InitialState(e, 0, 3)[0]), 1e-6)
}

// The position shows plainly, and the speed only through a curve that turns back around the middle of its range.
func TestInitialStateIsFoundBeyondATurnOfTheCurve(t *testing.T) {
	m := testplant.Typed("v(k+1) = 0.999*v(k) + u(k)\np(k+1) = p(k) + 0.001*v(k)^3 - 0.003*v(k)\ny(k) = p(k)")
	m.StateRange = []model.Range{{Lo: -3, Hi: 3}, {Lo: -10, Hi: 10}}
	m.OutputRange = m.StateRange[1:]
	for _, planted := range [][]float64{{-2.8, 7}, {2.8, 7}, {-2.5, -4}, {2.5, -4}} {
		e := measuredFrom(m, make([]float64, 20), planted)
		assert.InDeltaSlice(t, planted, simulator.Compile(m).InitialState(e, 0, 20), 1e-3)
	}
}

func TestInitialStateIsFoundAfterALongGap(t *testing.T) {
	m := foldedSensor()
	for _, planted := range [][]float64{{-2.8}, {2.8}} {
		e := measuredFrom(m, make([]float64, 100), planted)
		blank(e.Y[0][:60])
		assert.InDeltaSlice(t, planted, simulator.Compile(m).InitialState(e, 0, 100), 1e-3)
	}
}

// A slow error of the model makes the state on the other side of the curve fit a little better.
func TestAFarStateHasToFitClearlyBetter(t *testing.T) {
	m := testplant.Typed("x(k+1) = 0.99*x(k) + u(k)\ny(k) = (x(k) + 0.5)^2")
	m.StateRange = []model.Range{{Lo: -3, Hi: 3}}
	m.OutputRange = []model.Range{{Lo: 0, Hi: 12}}
	e := measuredFrom(m, make([]float64, 20), []float64{0.5})
	testplant.AddRamp(e.Y[0], 0.1, -0.1)
	assert.InDelta(t, 0.5, simulator.Compile(m).InitialState(e, 0, 20)[0], 0.1)
}

// The sensor is at its upper stop, and the zero state would have it at the lower one. The right state leaves no error.
func TestOneSampleThatIsMetExactlyDecides(t *testing.T) {
	m := testplant.Typed("x(k+1) = 0.9*x(k) + u(k)\ny(k) = g(x(k))\ng(z) = z^2")
	sensor := &m.Function.(*model.Decoupled).Branches[0]
	sensor.Outside = model.OutsideHold
	sensor.Range = &model.Range{Lo: 1, Hi: 2}
	m.StateRange = []model.Range{{Lo: -3, Hi: 4}}
	m.OutputRange = []model.Range{{Lo: 1, Hi: 4}}
	e := measuredFrom(m, []float64{0}, []float64{3})
	assert.Greater(t, simulator.Compile(m).InitialState(e, 0, 1)[0], 2.0)
}

// Two states can fit two noisy samples exactly, with one of them far out of its range.
func TestAShortWarmupOfANonlinearModelKeepsItsPrior(t *testing.T) {
	m := testplant.Typed("a(k+1) = 0.9*a(k) + u(k) - 0.001*a(k)^2\nb(k+1) = 0.5*b(k) + u(k)\ny(k) = a(k) + 0.001*b(k)")
	m.StateRange = []model.Range{{Lo: -5, Hi: 5}, {Lo: 6, Hi: 8}}
	m.OutputRange = m.StateRange[:1]
	e := experiment(make([]float64, 2), []float64{2.05, 1.75})
	assert.InDelta(t, 7, simulator.Compile(m).InitialState(e, 0, 2)[1], 0.1)
}

func TestStateThatTheOutputsHardlyShowStaysInItsRange(t *testing.T) {
	m := testplant.Typed("a(k+1) = 0.9*a(k) + u(k)\nb(k+1) = 0.5*b(k) + u(k)\ny(k) = a(k) + 1e-6*b(k)")
	m.StateRange = []model.Range{{Lo: -5, Hi: 5}, {Lo: 6, Hi: 8}}
	e := driven(m, 30)
	floats.Add(e.Y[0], testplant.Gaussian(testplant.Rand(1), 30, 0.01*stat.StdDev(e.Y[0], nil)))
	assert.InDeltaSlice(t, []float64{0, 7}, simulator.Compile(m).InitialState(e, 0, 30), 0.02)
}

// The first and the last output have no gap, but say nothing.
func TestInitialStateIsFoundAfterALongGapInAnyOutput(t *testing.T) {
	m := testplant.Typed("v(k+1) = 0.999*v(k) + u(k)\ny1(k) = u(k)\ny2(k) = v(k)^3 - 3*v(k)\ny3(k) = u(k)")
	m.StateRange = []model.Range{{Lo: -3, Hi: 3}}
	m.OutputRange = []model.Range{{Lo: -1, Hi: 1}, {Lo: -18, Hi: 18}, {Lo: -1, Hi: 1}}
	for _, planted := range [][]float64{{-2.8}, {2.8}} {
		e := measuredFrom(m, make([]float64, 100), planted)
		blank(e.Y[1][:60])
		assert.InDeltaSlice(t, planted, simulator.Compile(m).InitialState(e, 0, 100), 1e-3)
	}
}

// Below 1 the state runs away. From zero it does so before the first output is measured.
func TestInitialStateIsFoundWhereTheZeroStateDiverges(t *testing.T) {
	m := testplant.Typed("x(k+1) = x(k) - 0.05*(x(k) - 1)*(x(k) - 3) + u(k)\ny(k) = x(k)^2")
	m.StateRange = []model.Range{{Lo: -4, Hi: 4}}
	m.OutputRange = []model.Range{{Lo: 0, Hi: 16}}
	e := measuredFrom(m, make([]float64, 40), []float64{2})
	blank(e.Y[0][:20])
	assert.InDelta(t, 2, simulator.Compile(m).InitialState(e, 0, 40)[0], 1e-3)
}

// Missing values are no errors of zero. They would make the noise look small, and the prior weak.
func TestAGapAtTheEndOfAWarmupChangesNothing(t *testing.T) {
	m := testplant.Typed("a(k+1) = 0.9*a(k) + u(k)\nb(k+1) = 0.5*b(k) + u(k)\ny(k) = a(k) + 0.1*b(k)")
	m.StateRange = []model.Range{{Lo: -5, Hi: 5}, {Lo: -1, Hi: 1}}
	e := driven(m, 100)
	floats.Add(e.Y[0], testplant.Gaussian(testplant.Rand(1), 100, 0.3))
	blank(e.Y[0][10:])
	p := simulator.Compile(m)
	assert.InDeltaSlice(t, p.InitialState(e, 0, 10), p.InitialState(e, 0, 100), 1e-9)
}

func TestOtherStartsAreTriedOnAShortPartOfALongWarmup(t *testing.T) {
	const warmup = 2000
	calls := 0
	m := testplant.Typed("x(k+1) = 0.9*x(k) + u(k)\ny(k) = x(k) + 0.1*x(k)^3")
	m.StateRange = []model.Range{{Lo: -3, Hi: 3}}
	e := driven(m, warmup)
	floats.Add(e.Y[0], testplant.Gaussian(testplant.Rand(1), warmup, 0.01))
	f := m.Function
	m.Function = &model.Custom{Inputs: 2, Outputs: 2, Derivative: f.Jacobian, Func: func(dst, p []float64) {
		calls++
		f.Eval(dst, p)
	}}
	assert.InDelta(t, 0, simulator.Compile(m).InitialState(e, 0, warmup)[0], 0.02)
	assert.Less(t, calls, 32*warmup, "16 draws would each run it several times")
}

func TestOneSampleDecidesAgainstAStateThatMissesItByFar(t *testing.T) {
	m := testplant.Typed("x(k+1) = 0.9*x(k) + u(k)\ny(k) = x(k)^3 - 3*x(k)")
	m.StateRange = []model.Range{{Lo: -3, Hi: 3}}
	m.OutputRange = []model.Range{{Lo: -18, Hi: 18}}
	from := func(y float64) float64 {
		return simulator.Compile(m).InitialState(experiment([]float64{0}, []float64{y}), 0, 1)[0]
	}
	assert.InDelta(t, 2.8, from(13.552), 1e-3)
	assert.InDelta(t, -1, from(2.3), 0.2, "noise may have lifted it over the top of the curve, which is 2")
}

func TestOneValueBeforeAGapIsNotAllThatTheDrawsSee(t *testing.T) {
	m := foldedSensor()
	u := append(make([]float64, 60), slices.Repeat([]float64{0.02}, 40)...)
	for _, planted := range floats.Span(make([]float64, 30), -2.9, 2.9) {
		measured := measuredFrom(m, u, []float64{planted})
		blank(measured.Y[0][1:60])
		assert.InDelta(t, planted, simulator.Compile(m).InitialState(measured, 0, 100)[0], 0.01)
	}
}

// A typed model has no range to draw other starts from.
func TestAShorterWarmupGivesTheStartWhereTheZeroStateDiverges(t *testing.T) {
	m := testplant.Typed("x(k+1) = x(k) - 0.05*(x(k) - 1)*(x(k) - 3) + u(k)\ny(k) = x(k)")
	e := measuredFrom(m, make([]float64, 40), []float64{2})
	assert.InDelta(t, 2, simulator.Compile(m).InitialState(e, 0, 40)[0], 1e-3)
}

func TestAnyStartBeatsAZeroStateThatHasNoOutput(t *testing.T) {
	m := testplant.Typed("x(k+1) = 0.9*x(k) + u(k)\ny(k) = x(k)")
	m.StateRange = []model.Range{{Lo: 1, Hi: 3}}
	m.Function = &model.Custom{Inputs: 2, Outputs: 2, Func: func(dst, p []float64) { dst[0], dst[1] = p[0], 1/p[0] }}
	assert.InDelta(t, 2.5, simulator.Compile(m).InitialState(experiment([]float64{0}, []float64{0.4}), 0, 1)[0], 1e-3)
}
