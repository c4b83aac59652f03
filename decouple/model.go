package decouple

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
	"github.com/fcpd-go/fcpd/sim"
)

// Model decouples a model's function, which may be decoupled already, and keeps
// its wiring. The operating points come from its simulation of data, or with
// nil data from Options.Domain. For data without outputs, the model's own
// simulation stands for them.
func Model(ctx context.Context, m *model.Model, data *datasets.Data, o Options) (*Result, error) {
	if err := m.Validate(); err != nil {
		return nil, err
	}
	f := Func{Eval: m.Function.Eval, Jacobian: m.Function.Jacobian}
	f.Inputs, f.Outputs = m.Function.Dims()
	if err := o.complete(f.Inputs, f.Outputs, m.Kind != model.Static); err != nil {
		return nil, err
	}
	if data == nil {
		return onDomain(ctx, f, m.Clone(), o)
	}
	if o.Domain != nil {
		return nil, errors.New("both data and a domain are given; the points come from one of them")
	}
	if !data.Measured() {
		o.Robust, o.Noise, o.Trend = new(false), new(0), new(false) // a simulation has no flaws
	}
	data, err := withOutputs(ctx, m, data)
	if err != nil {
		return nil, err
	}
	ctx, job, err := fitting.BeginFor(ctx, m, data, o.shared())
	if err != nil {
		return nil, err
	}
	t, err := newTuner(ctx, m, f, job, o)
	if err != nil {
		return nil, err
	}
	return t.finish(ctx, t.run(ctx))
}

// degreeOf returns the degree that polynomial branches start with.
func degreeOf(m *model.Model) int {
	degree := anyDegree
	switch f := m.Function.(type) {
	case *model.Polynomial:
		degree = f.Degree()
	case *model.Decoupled:
		if f.Branches[0].Basis == model.BasisPolynomial {
			degree = len(f.Branches[0].Coefficients) - 1
		}
	}
	if m.Kind != model.Static && form.Opaque(m.Function) {
		return cubic // which extends, and a scan goes up from it
	}
	if m.Kind != model.Static {
		return max(degree, cubic)
	}
	return max(degree, 2)
}

func withOutputs(ctx context.Context, m *model.Model, data *datasets.Data) (*datasets.Data, error) {
	if data.Measured() {
		return data, nil
	}
	s, err := sim.Simulate(ctx, m, data, sim.Options{})
	if err != nil {
		return nil, err
	}
	filled := &datasets.Data{Inputs: m.Inputs, Outputs: m.Outputs, SampleTime: data.SampleTime}
	for i, e := range data.Experiments {
		e.Y, e.Unmeasured = s.Runs[i].Y, 0
		filled.Experiments = append(filled.Experiments, e)
	}
	return filled, nil
}

func newTuner(ctx context.Context, m *model.Model, f Func, job *fitting.Job, o Options) (*tuner, error) {
	r := job.Record
	t := &tuner{job: job, head: job.Head(0), source: tune.Start(r, m)}
	t.judge = job.Judge(t.head)
	visited := tune.Recover(r, t.source)
	switch {
	case visited.Diverged():
		return nil, errors.New("the model diverges on this data however it is shrunk; " +
			"check that the columns and their units are the model's")
	case t.source.Diverged():
		t.warnings = append(t.warnings,
			"the given model diverges on this data; the operating points come from a shrunk copy of it")
	default:
		visited = t.source
	}
	if simulator.IsLinear(m) && o.simulates() && o.Linear == LinearKeep {
		t.search, t.base = newSearch(nil, o, m), visited
		t.arguments, t.results, t.last = 0, f.Outputs, t // its linear part is no denser than it came
		return t, tune.CheckSize(m.Parameters() + max(o.MinBranches, o.MaxBranches)*(f.Inputs+f.Outputs))
	}
	if err := o.checkSize(f.Inputs, f.Outputs); err != nil {
		return nil, err
	}
	points := operatingPoints(tune.Runs(r, visited), samplePoints(f.Inputs, &o), stream(o.Seed, streamPoints, 0, 0))
	if len(points) < 2*leastPoints {
		return nil, fmt.Errorf("too few rows: they give %d distinct operating points, and it takes %d", len(points),
			2*leastPoints)
	}
	samples, err := sample(ctx, f, points, o.Points)
	if err != nil {
		return nil, err
	}
	b, weight := balance(m, samples, r, o.Points)
	sp, err := newSpace(b.samples(samples, o.Points), weight, &o)
	if err != nil {
		return nil, err
	}
	t.search, t.basis, t.states = newSearch(sp, o, m), b, moveStates(b.out, visited.States)
	if o.simulates() {
		t.last = t
	}
	return t, nil
}

// finish turns the chosen solution into the result.
func (t *tuner) finish(ctx context.Context, chosen solution) (*Result, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	stages, settings := t.earlyStages(chosen), t.job.Settings
	var c tune.Candidate
	if t.o.simulates() {
		c = t.polish(ctx, chosen.verdict)
		stages = append(stages, Stage{Refine: sim.RefineSimulation, SimulationError: new(percent(c.Error))})
	} else {
		c, settings = t.untuned(chosen), tune.Settings{}
	}
	r := t.job.Record
	referee := judge.New(r, settings)
	c = rangeOnData(r, t.chooseOutside(referee, c))
	final := branches.Canonical(c.Branches().Decoupled, tune.Projections(r, c), t.weights())
	if t.o.Sparse {
		branches.Trim(final)
	}
	v := referee.Verdict(ctx, t.restore(c, final))
	if t.o.Outside == model.OutsideHold && !v.Model.Bounded() {
		t.warnings = append(t.warnings, "the branches hold, but the linear part is not stable, "+
			"so a large input can still make the model diverge; --linear absorb leaves no linear part")
	}
	common, err := fitting.Finish[sim.Percent, sim.Stop](ctx, t.job, v, t.sizeWarning(final)...)
	if err != nil {
		return nil, err
	}
	return t.result(ctx, sim.Result(common), chosen, final, stages)
}

// earlyStages returns the errors of the stages before tuning. A linear function passes them unchanged.
func (t *tuner) earlyStages(chosen solution) []Stage {
	stages, l := t.stages(chosen), t.levels[len(chosen.f.Branches)]
	if !t.o.simulates() {
		l.refined = chosen
	}
	for i, s := range []solution{l.fitted, l.refined}[:len(stages)] {
		c := t.source
		if s.f != nil {
			c = t.candidate(t.job.Record, s.f)
		}
		stages[i].SimulationError = new(percent(c.Error))
	}
	return stages
}

// untuned returns the candidate of a function that is not to be tuned, in a state in which it runs.
func (t *tuner) untuned(chosen solution) tune.Candidate {
	c := t.candidate(t.job.Record, chosen.f)
	if c.Diverged() {
		c = tune.Recover(t.job.Record, c)
		t.warnings = append(t.warnings,
			"the decoupled model diverged, so its nonlinear part was shrunk; --refine simulation gives a better one")
	}
	c.Status = chosen.status
	return c
}

// weights returns how much an error in each result matters.
func (t *tuner) weights() mat.Matrix {
	if t.space != nil {
		return t.space.weight
	}
	weights := slices.Repeat([]float64{1}, t.source.Model.States)
	for _, s := range t.job.Record.Outputs {
		weights = append(weights, 1/s.Std)
	}
	return mat.NewDiagDense(len(weights), weights)
}

// restore returns the candidate with the function f, in the states of the given model.
func (t *tuner) restore(c tune.Candidate, f *model.Decoupled) tune.Candidate {
	if c.Model.States > 0 && t.space != nil {
		var center []float64
		if f.Center != nil {
			center = linalg.Apply(t.basis.inInverse, f.Center)
		}
		f, c.States = branches.Transform(f, t.basis.in, t.basis.outInverse, center), moveStates(t.basis.outInverse,
			c.States)
	}
	c.Model = new(*c.Model)
	c.Model.Function = f
	c.Held = form.Structure(c.Model)
	return c
}

func (t *tuner) sizeWarning(f *model.Decoupled) []string {
	given := t.source.Model
	if f.Parameters() > given.Parameters() && given.Parameters() > 0 && !simulator.IsLinear(given) {
		return append(t.warnings, fmt.Sprintf("the decoupled model has more parameters than the one it came from, "+
			"%d against %d; --max-parameters bounds them", f.Parameters(), given.Parameters()))
	}
	return t.warnings
}
