package scan

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/simulator"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// Run runs the scan alone in its search, and returns its result.
func (sc *Scan) Run(ctx context.Context) (*Result, error) {
	if !sc.o.simulates() {
		return sc.withoutTuning(ctx)
	}
	sc.s.Run(ctx, sc.Family)
	return sc.Result(ctx)
}

// Result finishes the family, and describes its scan.
func (sc *Scan) Result(ctx context.Context) (*Result, error) {
	f := sc.Family
	common, err := sc.s.Finish(ctx, f)
	if err != nil {
		return nil, err
	}
	stages := sc.simulatedStages(sc.levelOf(sc.final))
	stages = append(stages, Stage{Refine: fitting.RefineSimulation, SimulationError: new(common.TrainingError)})
	// The best model may have gained zeros since it was listed.
	chosen := sizeOf(f.Best.Branches().Decoupled).layout()
	var trials []Trial
	for _, v := range sc.sizes(f.Models) {
		size := sizeOf(v.Branches().Decoupled)
		trials = append(trials, Trial{size, percent(v.HeldOut), size.layout() == chosen})
	}
	return sc.result(ctx, common, sc.final, stages, trials)
}

// withoutTuning scans on the function error, and only scores the simulation.
func (sc *Scan) withoutTuning(ctx context.Context) (*Result, error) {
	r := sc.s.Record
	fs := &functionScan{factorizer: sc.factorizer}
	chosen := fs.run(ctx, sc.source.Model)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	c := sc.candidate(r, chosen.f)
	if c.Diverged() {
		c = tune.Recover(r, c)
		sc.warnings = append(sc.warnings,
			"the decoupled model diverged, so its nonlinear part was shrunk; --refine simulation gives a better one")
	}
	c.Status = chosen.status
	j := sc.s.Judge.On(r).WithoutRefit()
	v := j.Verdict(ctx, sc.finish(ctx, j, c))
	common, err := sc.s.Describe(ctx, r, v, sc.warn(ctx, v)...)
	if err != nil {
		return nil, err
	}
	return sc.result(ctx, common, sc.final, sc.simulatedStages(fs.finalLevel(chosen)), fs.trials(chosen))
}

// simulatedStages returns both errors of the stages before tuning. A linear function passes them unchanged.
func (sc *Scan) simulatedStages(l level) []Stage {
	stages := sc.stages(l)
	for i, s := range []solution{l.fitted, l.refined}[:len(stages)] {
		c := sc.source
		if s.f != nil {
			c = sc.candidate(sc.s.Record, s.f)
		}
		stages[i].SimulationError = new(percent(c.Error))
	}
	return stages
}

// finish gives a model its continuation and its canonical form, in the states of the source.
func (sc *Scan) finish(_ context.Context, j *judge.Judge, c tune.Candidate) tune.Candidate {
	c = tune.RangeOnData(j.Record, sc.s.ChooseOutside(j, c))
	f := branches.Canonical(c.Branches().Decoupled, tune.Projections(j.Record, c), sc.weights(j.Record))
	if sc.o.Sparse {
		branches.Trim(f)
	}
	sc.final = f
	if c.Model.States > 0 && sc.space != nil {
		var center []float64
		if f.Center != nil {
			center = linalg.Apply(sc.basis.inInverse, f.Center)
		}
		f = branches.Transform(f, sc.basis.in, sc.basis.outInverse, center)
		c.States = moveStates(sc.basis.outInverse, c.States)
	}
	c.Model = new(*c.Model)
	c.Model.Function = f
	c.Held = form.Structure(c.Model)
	return c
}

// weights returns how much an error in each result matters.
func (sc *Scan) weights(r *criterion.Record) mat.Matrix {
	if sc.space != nil {
		return sc.space.weight
	}
	weights := slices.Repeat([]float64{1}, sc.source.Model.States)
	for _, s := range r.Outputs {
		weights = append(weights, 1/s.Std)
	}
	return mat.NewDiagDense(len(weights), weights)
}

func (sc *Scan) warn(ctx context.Context, v judge.Verdict) []string {
	warnings := slices.Clone(sc.warnings)
	if sc.o.Outside == model.OutsideHold && !v.Model.Bounded() {
		warnings = append(warnings, "the branches hold, but the linear part is not stable, "+
			"so a large input can still make the model diverge; --linear absorb leaves no linear part")
	}
	if sc.branchesGainNothing(ctx) {
		warnings = append(warnings, "for their size, these branches do not clearly beat the linear part alone "+
			"on the held-out rows; a linear model may serve better")
	}
	given, size := sc.source.Model, sc.final.Parameters()
	hasGrown := size > given.Parameters() && given.Parameters() > 0 && !simulator.IsLinear(given)
	if hasGrown && sc.o.MaxParameters == 0 {
		warnings = append(warnings, fmt.Sprintf("the decoupled model has more parameters than the one it came from, "+
			"%d against %d; --max-parameters bounds them", size, given.Parameters()))
	}
	return warnings
}
