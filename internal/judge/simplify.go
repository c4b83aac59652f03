package judge

import (
	"context"

	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// After a few parameters are dropped, a short run settles the others.
const settleSteps, settleTolerance = 20, 1e-3

// Sparsify sets to zero the parameters that the fit hardly needs, as far as the choice prefers that.
func (j *Judge) Sparsify(ctx context.Context, v Verdict, s tune.Settings) Verdict {
	const rounds = 3
	for range rounds {
		if progress.Over(ctx) {
			break
		}
		offers, before := tune.Sparser(ctx, j.Record, v.Candidate, dropShare), v.Model
		for n := len(offers); n > 0 && v.Model == before && !progress.Over(ctx); n /= 2 {
			v = j.Offer(ctx, v, tune.Score(j.Record, offers[n-1]), s)
		}
		if v.Model == before {
			break
		}
	}
	return v
}

// DropInputs takes out of a model each input that the choice prefers it without. The model keeps their names.
func (j *Judge) DropInputs(ctx context.Context, v Verdict, s tune.Settings) Verdict {
	for i := 0; i < len(v.Model.Inputs) && len(v.Model.Inputs) > 1 && !progress.Over(ctx); i++ {
		without := tune.WithoutInput(j.Record, v.Candidate, i)
		if without.Model.Parameters() < v.Model.Parameters() && without.Error < Contender*max(v.Error, tune.Exact) {
			v = j.Offer(ctx, v, without, s)
		}
	}
	return v
}

// Offer returns a simpler candidate, tuned, in place of v if the choice prefers it and it fits about as well.
func (j *Judge) Offer(ctx context.Context, v Verdict, simpler tune.Candidate, s tune.Settings) Verdict {
	simpler = tune.Run(ctx, j.Record, simpler, s.Brief(settleSteps, settleTolerance))
	if progress.Over(ctx) {
		return v
	}
	next := j.Verdict(ctx, simpler)
	if next.HeldOut <= max(Progress*v.HeldOut, tune.Exact) && next.Merit() < v.Merit() {
		return next
	}
	return v
}
