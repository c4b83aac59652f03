package tune

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
)

// undetermined is the share of its own curvature below which a direction counts as fixed by neither part of the record.
const undetermined = 1e-10

// Forget returns how a candidate's outputs on each fold change when it is refitted without that fold:
// shifts[e][j][k] is for output j at sample k of experiment e, after the record's noise filter. It is nil
// if there is nothing to refit.
//
// The refit is an undamped Gauss-Newton step, and its effect is taken on the linearised model. Real steps
// from the fit to all rows stall in curved valleys, and so remember just what the fold alone has taught them.
// One pass over the record gives the equations of all folds.
func Forget(ctx context.Context, r *criterion.Record, c Candidate, ridge *float64,
	folds [][]criterion.Stretch) (shifts [][][]float64) {
	fitted := r
	if c.Noise != nil {
		fitted = r.WithNoise(c.Noise)
	}
	p := newProblem(ctx, fitted, c, false, folds...)
	if p == nil {
		return nil
	}
	parts := p.assembler.assemble(ctx, p.current.runs)
	whole := &parts[0]
	for part := 1; part < len(parts); part++ {
		whole.Accumulate(&parts[part])
	}
	p.ready = whole
	p.setPrior(ridge)
	shift := make([]float64, len(p.cells))
	for i := range shift {
		shift[i] = undetermined * p.curvature(i)
	}
	var solver lm.Solver
	addPenalties(whole, p.penalties, p.current.unknowns)
	remaining, steps := solver.Solve(whole, shift), make([][]float64, len(parts))
	for part := 1; part < len(parts) && ctx.Err() == nil; part++ {
		parts[part].Complement(whole) // the shift is far above what that loses to rounding
		steps[part] = solver.Solve(&parts[part], shift)
		floats.Sub(steps[part], remaining) // what tuning has left undone is no effect of the fold
	}
	if ctx.Err() != nil {
		return nil
	}
	return p.effects(steps, r.Noise != nil)
}

// effects returns the linearised change in the outputs on each stretch, for the step of its part.
func (p *problem) effects(steps [][]float64, filtered bool) [][][]float64 {
	a := p.assembler
	shifts := make([][][]float64, len(p.record.Spans))
	for e, span := range p.record.Spans {
		shifts[e] = linalg.Zeros(len(span.Weights), span.End)
	}
	// The stretches of a chain share one recursion. A filter reads the rows before a stretch, so it chains them.
	var chains [][]stretch
	for _, s := range a.stretches {
		if !filtered || s.From == p.current.runs[s.Experiment].Start {
			chains = append(chains, nil)
		}
		chains[len(chains)-1] = append(chains[len(chains)-1], s)
	}
	parallel.OnWorkers(len(chains), len(a.workers), func(worker, i int) {
		w := a.worker(worker)
		w.Restart()
		for _, s := range chains[i] {
			step := a.localStep(steps[s.part], s.Experiment, chains[i][0].carry)
			w.shift(p.ctx, shifts[s.Experiment], p.current.runs[s.Experiment], s.Stretch, step, filtered)
		}
	})
	return shifts
}

// localStep returns a step of all unknowns as one for each output, over the columns of its rows in a recursion that
// began with the given carry. It is nil if the step is.
func (a *assembler) localStep(step []float64, experiment int, carry [][]float64) [][]float64 {
	if step == nil {
		return nil
	}
	shared := step[:len(a.layout.Shared)]
	carried := slices.Concat(shared, step[a.firstInitial(experiment):][:a.initials])
	memory := make([]float64, a.layout.Memory)
	for i, row := range carry {
		memory[i] = floats.Dot(row, carried)
	}
	local := make([][]float64, len(a.layout.Own))
	for j := range local {
		local[j] = slices.Concat(shared, memory, step[a.ownFirst[j]:a.ownFirst[j+1]])
	}
	return local
}

// shift goes on with the recursion over a stretch, and sets the change in each output that its step makes.
func (w *worker) shift(ctx context.Context, shifts [][]float64, run criterion.Run, s criterion.Stretch,
	steps [][]float64, filtered bool) {
	for k := s.From; k < s.To && (k%checkInterval != 0 || ctx.Err() == nil); k++ {
		w.Step(run.Trajectory, k)
		for j := range w.layout.Own {
			row := w.Row(j)
			if filtered {
				row = w.filters[j].apply(row)
			}
			if steps != nil {
				shifts[j][k] = floats.Dot(row[:len(steps[j])], steps[j])
			}
		}
	}
}
