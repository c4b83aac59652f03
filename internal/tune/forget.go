package tune

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/numeric/linalg"
	"github.com/fcpd-go/fcpd/internal/numeric/lm"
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
	sum := p.assembler.newNormal()
	gather := func(without int) {
		sum.Zero()
		for i := range parts {
			if i != without {
				sum.Accumulate(&parts[i])
			}
		}
		addPenalties(&sum, p.penalties, p.current.unknowns)
	}
	gather(-1)
	p.ready = &sum
	p.setPrior(ridge)
	shift := make([]float64, len(p.cells))
	for i := range shift {
		shift[i] = undetermined * p.curvature(i)
	}
	var solver lm.Solver
	gather(-1)
	remaining, steps := solver.Solve(&sum, shift), make([][]float64, len(parts))
	for part := 1; part < len(parts) && ctx.Err() == nil; part++ {
		gather(part)
		steps[part] = solver.Solve(&sum, shift)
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
	w, shared := a.workers[0], len(a.layout.Shared)
	for _, s := range a.stretches {
		run, step := p.current.runs[s.Experiment], steps[s.part]
		if s.From == run.Start {
			w.Restart()
		}
		for k := s.From; k < s.To && (k%checkInterval != 0 || p.ctx.Err() == nil); k++ {
			w.Step(run.Trajectory, k)
			for j := range a.layout.Own {
				row := w.Row(j)
				if filtered {
					row = w.filters[j].apply(row)
				}
				if step == nil {
					continue
				}
				own := step[a.ownFirst[j]:a.ownFirst[j+1]]
				shifts[s.Experiment][j][k] = floats.Dot(row[:shared], step[:shared]) +
					floats.Dot(row[shared:][:a.states], step[a.firstState(s.Experiment):][:a.states]) +
					floats.Dot(row[shared+a.layout.Memory:][:len(own)], own)
			}
		}
	}
	return shifts
}
