package decouple

import (
	"context"
	"errors"
	"fmt"

	"github.com/fcpd-go/fcpd/datasets"
	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/engine"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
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
		return onDomain(ctx, f, m.Clone(), degreeOf(m), o)
	}
	if o.Domain != nil {
		return nil, errors.New("both data and a domain are given; the points come from one of them")
	}
	data, err := withOutputs(ctx, m, data)
	if err != nil {
		return nil, err
	}
	r, err := engine.RecordFor(m, data, o.Warmup)
	if err != nil {
		return nil, err
	}
	r.Progress = fitting.Reporter(o.Progress)
	t, err := newTuner(m, f, r, o)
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
	if m.Kind != model.Static {
		return max(degree, 3)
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

func newTuner(m *model.Model, f Func, r *engine.Record, o Options) (*tuner, error) {
	if err := r.CheckSize(o.unknowns(f.Inputs, f.Outputs, max(o.MinBranches, o.MaxBranches)), m.States); err != nil {
		return nil, err
	}
	t := &tuner{record: r, head: r.Head(rankingSamples), source: r.Score(m, nil)}
	visited := t.source
	if visited.Diverged() {
		if visited = r.Recover(visited); visited.Diverged() {
			return nil, errors.New("the model diverges on this data however it is shrunk; check that the columns and their units are the model's")
		}
		t.warnings = append(t.warnings, "the given model diverges on this data; the operating points come from a shrunk copy of it")
	}
	points := operatingPoints(r.Trajectories(visited), samplePoints(f.Inputs, &o), stream(o.Seed, streamPoints, 0, 0))
	if len(points) < 2*leastPoints {
		return nil, fmt.Errorf("too few rows: they give %d distinct operating points, and it takes %d", len(points), 2*leastPoints)
	}
	samples, err := sample(f, points, o.Points)
	if err != nil {
		return nil, err
	}
	b, weight := balance(m, samples, r, o.Points)
	sp, err := newSpace(b.samples(samples, o.Points), weight, &o)
	if err != nil {
		return nil, err
	}
	t.search, t.basis, t.states = newSearch(sp, o, degreeOf(m), r.Progress), b, moveStates(b.out, visited.States)
	if fitting.Simulates(o.Refine) {
		t.last = t
	}
	return t, nil
}

// finish turns the chosen solution into the result.
func (t *tuner) finish(ctx context.Context, chosen solution) (*Result, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	r, stages := t.record, t.stages(chosen)
	l := t.levels[len(chosen.f.Branches)]
	c := chosen.tuned
	if c.Model == nil {
		c, l.refined = t.candidate(r, chosen.f), chosen
	} else {
		c = t.keepBudget(c, t.polish(ctx, chosen))
	}
	for i, s := range []solution{l.fitted, l.refined}[:len(stages)] {
		stages[i].SimulationError = new(fitting.Percent(t.candidate(r, s.f).Error()))
	}
	if c = t.chooseOutside(r, c); c.Diverged() {
		c = r.Recover(c)
		t.warnings = append(t.warnings, "the decoupled model diverged, so its nonlinear part was shrunk; --refine simulation gives a better one")
	}
	if fitting.Simulates(t.o.Refine) {
		if t.o.Sparse && c.Model.States == 0 {
			t.progress.Stage("dropping parameters")
			c = t.keepBudget(c, r.Sparsify(ctx, c, engine.Tuning{Steps: min(fitting.Steps(t.o.Tuning), 20), Ridge: t.ridge(r)}))
		}
		stages = append(stages, Stage{Refine: sim.RefineSimulation, SimulationError: new(fitting.Percent(c.Error()))})
		if !t.o.NoRefit {
			c = r.Refit(ctx, c)
		}
	}
	c = cover(r, c)
	final := branches.Canonical(function(c), r.Projections(c), t.space.weight)
	if branches.DropSeeds(final); t.o.Sparse {
		branches.Trim(final)
	}
	if c = t.restore(c, final); t.o.Outside == model.OutsideHold && !c.Model.Bounded() {
		t.warnings = append(t.warnings, "the branches hold, but the linear part is not stable, so a large input can still make the model diverge; --linear absorb leaves no linear part")
	}
	common, err := fitting.Result(ctx, r, c, t.sizeWarning(final)...)
	if err != nil {
		return nil, err
	}
	return t.result(ctx, common, chosen, final, stages)
}

// keepBudget returns next, unless that loses a budget on the error which c meets.
func (t *tuner) keepBudget(c, next engine.Candidate) engine.Candidate {
	if t.meetsError(solution{err: c.HeldOut}) && !t.meetsError(solution{err: next.HeldOut}) {
		return c
	}
	return next
}

// restore returns the candidate with the function f, in the states of the given model.
func (t *tuner) restore(c engine.Candidate, f *model.Decoupled) engine.Candidate {
	if c.Model = new(*c.Model); c.Model.States > 0 {
		var center []float64
		if f.Center != nil {
			center = linalg.Apply(t.basis.inInverse, f.Center)
		}
		f, c.States = branches.Transform(f, t.basis.in, t.basis.outInverse, center), moveStates(t.basis.outInverse, c.States)
	}
	c.Model.Function = f
	return c
}

func (t *tuner) sizeWarning(f *model.Decoupled) []string {
	given := t.source.Model
	if p, ok := given.Function.(*model.Polynomial); f.Parameters() > given.Parameters() && (!ok || p.Degree() > 1) {
		return append(t.warnings, fmt.Sprintf("the decoupled model has more parameters than the one it came from, %d against %d; --max-parameters bounds them", f.Parameters(), given.Parameters()))
	}
	return t.warnings
}
