package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/model"
)

// Options says how to simulate.
type Options struct {
	// Warmup is the number of samples that set the initial state of each
	// experiment. Nil means 50: less on a short record, more for a longer lag, and
	// none for a static model. With zero, or without measured outputs, a model
	// starts from the zero state or from zero lags.
	Warmup *int
	// InitialState starts a state-space model. Nil means estimated in the warm-up.
	InitialState []float64
	// OneStep is a Horizon of 1 for a model without states.
	OneStep bool
	// Horizon predicts each output from the measured ones up to so many samples before it. Zero is a free run.
	// A NARX model reads them as lags. A state-space model gets the filter of [NewFilter], with the noise
	// that [EstimateNoise] finds in the same data.
	Horizon int
	// ByName gives each model the inputs of the data that have its names, so that
	// models with different inputs can be compared. Otherwise they go in order.
	ByName bool
}

// Simulation is a model's response to data.
type Simulation struct {
	// Runs has an entry for each experiment.
	Runs     []Run
	Warnings []string
}

// Run is the simulation of one experiment.
type Run struct {
	// Y[j][k] is output j at sample k, and X[i][k] state i. In the warm-up, a NARX
	// model's outputs are the measured ones.
	Y, X [][]float64
	// Warmup is the number of samples that are not scored.
	Warmup int
}

// Simulate runs a model on the inputs of data. If it blows up, the error is a [*DivergenceError].
func Simulate(ctx context.Context, m *model.Model, data *datasets.Data, o Options) (*Simulation, error) {
	data, err := o.prepare(m, data)
	if err != nil {
		return nil, err
	}
	warmups, err := o.warmups(data, m)
	if err != nil {
		return nil, err
	}
	return simulate(ctx, m, data, o, warmups)
}

// prepare returns the data as the model sees it.
func (o *Options) prepare(m *model.Model, data *datasets.Data) (*datasets.Data, error) {
	if o.ByName && m != nil && data.Validate() == nil {
		data = simulator.InputsOf(m, data)
	}
	if err := simulator.Match(m, data); err != nil {
		return nil, err
	}
	return data, o.check(m, data)
}

func (o *Options) check(m *model.Model, data *datasets.Data) error {
	switch {
	case o.InitialState != nil && (len(o.InitialState) != m.States || !linalg.Finite(o.InitialState...)):
		return fmt.Errorf("the initial state is %g, but the model needs %d finite numbers, one for each state",
			o.InitialState, m.States)
	case o.Horizon < 0 || o.OneStep && o.Horizon > 1:
		return fmt.Errorf("the horizon is %d; it cannot be negative, nor above 1 for one-step prediction", o.Horizon)
	case o.OneStep && m.States > 0:
		return errors.New("one-step prediction needs a NARX model: a state-space model does not read past outputs; " +
			"--horizon 1 gives it a Kalman filter that does")
	case o.horizon() > 0 && !data.Measured():
		return errors.New("one-step prediction needs the measured outputs, and so does any horizon")
	}
	return nil
}

func (o *Options) horizon() int {
	if o.OneStep {
		return 1
	}
	return o.Horizon
}

// warmups returns one warm-up for each experiment, the same for all models.
func (o *Options) warmups(data *datasets.Data, models ...*model.Model) ([]int, error) {
	lag, states, dynamic := 0, 0, false
	for _, m := range models {
		lag, states, dynamic = max(lag, m.MaxLag()), max(states, m.States), dynamic || m.Kind != model.Static
	}
	warmups, scored := make([]int, len(data.Experiments)), 0
	measured := make([]bool, len(data.Outputs))
	for i, e := range data.Experiments {
		switch {
		case o.Warmup != nil && *o.Warmup < 0:
			return nil, fmt.Errorf("the warm-up is %d; it cannot be negative", *o.Warmup)
		case len(data.Outputs) == 0:
		case o.Warmup != nil:
			warmups[i] = min(*o.Warmup, e.Len())
		case dynamic:
			warmups[i] = min(max(simulator.Warmup(e.Len(), lag, states), lag), e.Len())
		}
		warmups[i] = min(warmups[i], e.Len()-e.Unmeasured)
		scored += e.Len() - warmups[i]
		for j, y := range e.Y {
			measured[j] = measured[j] || floats.Count(math.IsNaN, y[warmups[i]:]) < len(y)-warmups[i]
		}
	}
	if scored == 0 {
		return nil, fmt.Errorf("too few rows: the warm-up takes all %d; give more rows or a shorter --warmup",
			data.Len())
	}
	if j := slices.Index(measured, false); j >= 0 {
		return nil, fmt.Errorf("%s has no value after the warm-up, so there is nothing to score; "+
			"give a shorter --warmup", data.Outputs[j])
	}
	return warmups, nil
}

func simulate(ctx context.Context, m *model.Model, data *datasets.Data, o Options, warmups []int) (*Simulation, error) {
	s, program := &Simulation{Warnings: o.warnings(m, data)}, simulator.Compile(m)
	var noise Noise
	if o.horizon() > 0 && m.States > 0 {
		var err error
		noise, err = EstimateNoise(ctx, m, data)
		if err != nil {
			return nil, err
		}
	}
	for i := range data.Experiments {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		e := &data.Experiments[i]
		var t *simulator.Trajectory
		var d *simulator.Divergence
		switch {
		case o.horizon() > 0:
			t, d = program.Predict(ctx, e, warmups[i], o.horizon(), o.InitialState, simulator.Noise(noise))
		case len(o.InitialState) > 0:
			t, d = program.From(e, 0, o.InitialState)
		default:
			t, d = program.Run(e, warmups[i])
		}
		if d != nil {
			return nil, newDivergenceError(m, e, d)
		}
		s.Runs = append(s.Runs, newRun(m, t, warmups[i]))
	}
	return s, ctx.Err()
}

func newRun(m *model.Model, t *simulator.Trajectory, warmup int) Run {
	run := Run{linalg.Zeros(len(m.Outputs), t.Len), linalg.Zeros(m.States, t.Len), warmup}
	for j, y := range run.Y {
		for k := range y {
			y[k] = t.Output(j, k)
		}
	}
	for i, x := range run.X {
		for k := range x {
			x[k] = t.State(k)[i]
		}
	}
	return run
}
