package scan

import (
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// largerShape proposes a higher degree or more knots for the newest model, if that leads and the scan goes on from it.
func (in inBasis) largerShape(ctx context.Context, _ *search.Search, f *search.Family) []search.Proposal {
	models := in.models()
	if len(models) == 0 || progress.Over(ctx) {
		return nil
	}
	newest := models[len(models)-1]
	shape, ok := in.o.larger(newest.Shape())
	enough := newest.HeldOut <= tune.Exact || f.ActiveGoal.Reached(newest.HeldOut)
	behind := newest.Merit() > slices.MinFunc(models, judge.ByMerit).Merit()
	if !ok || enough || behind || in.growing(models).Model != newest.Model {
		return nil
	}
	return in.reshaped(ctx, newest, shape)
}

// smallerShape proposes a lower degree or fewer knots for the best model, for as long as that is taken.
type smallerShape struct {
	*Scan
	from *model.Model
}

func (p *smallerShape) Propose(ctx context.Context, _ *search.Search, f *search.Family) []search.Proposal {
	best := f.Best
	if best.Model == p.from {
		return nil
	}
	p.from = best.Model
	if shape, ok := p.o.smaller(best.Shape()); ok {
		return p.reshaped(ctx, best, shape)
	}
	return nil
}

// shrunk proposes, for each basis and number of branches, the best model in the largest shape that the goal allows.
// It leaves those that may yet get zeros to [Scan.thinned].
func (sc *Scan) shrunk(ctx context.Context, _ *search.Search, f *search.Family) (proposals []search.Proposal) {
	level := func(v judge.Verdict) levelKey { return keyOf(v.Branches().Decoupled) }
	for _, v := range slices.DeleteFunc(firstOfEach(sc.sizes(f.Models), level), sc.mayFit) {
		isAllowed := func(shape branches.Shape) bool { return sc.goal.AllowsSize(sc.inShape(v, shape).Model.Parameters()) }
		if shape, ok := sc.o.shrink(v.Shape(), isAllowed); ok {
			proposals = append(proposals, sc.reshaped(ctx, v, shape)...)
		}
	}
	return proposals
}

func (sc *Scan) inShape(from judge.Verdict, shape branches.Shape) tune.Candidate {
	return tune.Reshape(sc.s.Head, from.Candidate, sc.withTail(shape))
}

func (sc *Scan) reshaped(ctx context.Context, from judge.Verdict, shape branches.Shape) []search.Proposal {
	progress.Stage(ctx, "trying other branches")
	return search.Race.Propose(sc.inShape(from, shape))
}
