package simulator_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/testplant"
	"github.com/fcpd-go/fcpd/model"
)

var nan = math.NaN()

// everyForm returns a model of each kind and form, and one with dead times.
func everyForm() map[string]*model.Model {
	models := map[string]*model.Model{"dead times": testplant.Form{Kind: model.StateSpace}.Model(1)}
	models["dead times"].Delays = []int{70, 2}
	for _, form := range testplant.Forms() {
		models[form.String()] = form.Model(1)
	}
	return models
}

func driven(m *model.Model, samples int) *datasets.Experiment {
	return &testplant.Drive(m, samples, 1, 1).Experiments[0]
}

func experiment(u, y []float64) *datasets.Experiment { return &testplant.Record(u, y).Experiments[0] }

func output(run *simulator.Trajectory, j int) []float64 {
	y := make([]float64, run.Len)
	for k := range y {
		y[k] = run.Output(j, k)
	}
	return y
}

// byDefinition simulates with nothing but the function's Eval.
func byDefinition(m *model.Model, u [][]float64) [][]float64 {
	y := linalg.Zeros(len(m.Outputs), len(u[0]))
	q := make([]float64, m.States+len(m.Outputs))
	names := slices.Concat(m.Inputs, m.Outputs)
	signals := slices.Concat(u, y)
	for k := range u[0] {
		p := slices.Clone(q[:m.States])
		for _, r := range m.Regressors {
			p = append(p, 0)
			if k >= r.Lag {
				p[len(p)-1] = signals[slices.Index(names, r.Signal)][k-r.Lag]
			}
		}
		for i := 0; i < len(u) && m.Kind != model.NARX; i++ {
			p = append(p, u[i][max(0, k-m.Delay(i))])
		}
		m.Function.Eval(q, p)
		for j := range y {
			y[j][k] = q[m.States+j]
		}
	}
	return y
}

func TestSimulationFollowsTheDefinition(t *testing.T) {
	for name, m := range everyForm() {
		u := driven(m, 200).U
		run, diverged := simulator.Compile(m).From(&datasets.Experiment{U: u}, 0, nil)
		require.Nil(t, diverged, name)
		for j, want := range byDefinition(m, u) {
			require.InDeltaSlice(t, want, output(run, j), 1e-13, name)
		}
	}
}

func TestOnlyTheWarmupIsRead(t *testing.T) {
	const warmup = 5
	for _, kind := range []model.Kind{model.NARX, model.StateSpace} {
		m := testplant.Form{Kind: kind}.Model(1)
		e := driven(m, 400).Slice(100, 400)
		run, diverged := simulator.Compile(m).Run(&e, warmup)
		require.Nil(t, diverged)
		assert.InDeltaSlice(t, e.Y[0], output(run, 0), 1e-9, "the warm-up finds the state")
		floats.AddConst(1, e.Y[0][warmup:])
		again, _ := simulator.Compile(m).Run(&e, warmup)
		assert.Equal(t, output(run, 0), output(again, 0))
	}
}

func TestRunStartsAfterTheDeadTime(t *testing.T) {
	m := everyForm()["dead times"]
	e := driven(m, 300).Slice(100, 300)
	run, diverged := simulator.Compile(m).Run(&e, 80)
	require.Nil(t, diverged)
	assert.Equal(t, 70, run.Start)
	assert.InDeltaSlice(t, e.Y[1], output(run, 1), 1e-9)
}

func TestMissingLagFollowsFromThoseBeforeIt(t *testing.T) {
	m := testplant.Typed("y(k) = 0.5*y(k-1) + u(k)")
	run, _ := simulator.Compile(m).Run(experiment(make([]float64, 4), []float64{8, nan, 100, 100}), 2)
	assert.Equal(t, []float64{8, 4, 2, 1}, output(run, 0))
}

func TestRunEndsWhereItDiverges(t *testing.T) {
	m := testplant.Typed("y(k) = 20*y(k-1) + u(k)")
	impulse := &datasets.Experiment{U: linalg.Zeros(1, 100)}
	impulse.U[0][0] = 1
	_, diverged := simulator.Compile(m).From(impulse, 0, nil)
	assert.Equal(t, &simulator.Divergence{Sample: 39}, diverged, "20³⁹ passes 1e50")

	m.OutputRange = []model.Range{{Lo: -1, Hi: 0.01}}
	run, diverged := simulator.Compile(m).From(impulse, 0, nil)
	assert.Equal(t, &simulator.Divergence{Sample: 7}, diverged, "20⁷ passes 1e9 times the range")
	assert.Equal(t, 7, run.Len)
}

func TestStaticModelMayLeaveItsRangeByAnyAmount(t *testing.T) {
	m := testplant.Typed("y = u^3")
	m.OutputRange = []model.Range{{Lo: -1, Hi: 1}}
	_, diverged := simulator.Compile(m).From(&datasets.Experiment{U: [][]float64{{1, 1e30, 1e200}}}, 0, nil)
	assert.Equal(t, &simulator.Divergence{Sample: 2}, diverged, "only an overflow ends it")
}

func TestDefaultWarmup(t *testing.T) {
	for _, c := range []struct{ samples, lag, states, want int }{
		{1000, 3, 0, 50},
		{40, 3, 0, 10},
		{1000, 80, 0, 80},
		{1000, 20, 2, 70},
		{40, 0, 16, 16},
		{10, 30, 0, 9},
		{10, 30, 2, 9},
	} {
		assert.Equal(t, c.want, simulator.Warmup(c.samples, c.lag, c.states), "%+v", c)
	}
}

func TestMeasuredFramesHoldTheMeasuredLags(t *testing.T) {
	m := testplant.Typed("y(k) = 0.5*y(k-2) + u(k-1)")
	frames := simulator.Measured(m, experiment([]float64{1, 2, 3, 4}, []float64{10, 20, 30, 40}))
	assert.Equal(t, 2, frames.Start)
	assert.Equal(t, []float64{20, 3}, frames.Arguments(nil, 3))
}

func TestAProjectionWeighsTheArgumentsOfEachSimulatedSample(t *testing.T) {
	m := testplant.Typed("y(k) = 0.5*y(k-2) + u(k-1)")
	m.Function.(*model.Polynomial).Center = []float64{5, 1}
	frames := simulator.Measured(m, experiment([]float64{1, 2, 3, 4}, []float64{10, 20, 30, 40}))
	assert.Equal(t, []float64{105, 215}, frames.Projection([]float64{1, 100}))
}

func TestReplayGivesBackTheArgumentsOfARun(t *testing.T) {
	m := testplant.Form{Kind: model.StateSpace}.Model(1)
	e := driven(m, 20)
	run, _ := simulator.Compile(m).From(e, 0, []float64{0.1, 0.2, 0.3})
	var states [][]float64
	for k := range run.Len {
		states = append(states, run.State(k))
	}
	replayed := simulator.Replay(m, e, linalg.Transpose(states))
	assert.Equal(t, []float64{0.1, 0.2, 0.3, e.U[0][0], e.U[1][0]}, replayed.Arguments(nil, 0))
	assert.Equal(t, run.Arguments(nil, 19), replayed.Arguments(nil, 19))
}
