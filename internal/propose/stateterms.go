package propose

import (
	"context"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// stateTerms proposes linear state-space models with polynomial terms that start at zero. It begins below the order
// that a linear model needs, since that spends states on mimicking the nonlinearity. It goes up to that order, and on
// while that pays: a state may act through the nonlinearity alone, as hysteresis does.
type stateTerms struct {
	StateSpace
	s      *search.Search
	linear []judge.Verdict // by rising order
}

func (p *stateTerms) Propose(ctx context.Context, s *search.Search, f *search.Family) []search.Proposal {
	const leastOrder = 3 // a resonance that acts only through a curve takes two more states at once
	if len(f.Models) == 0 {
		if len(p.linear) == 0 {
			return nil
		}
		return p.withTerms(ctx, FirstContender(s.Judge, p.linear).Candidate)
	}
	last := f.Models[len(f.Models)-1].Model
	needed := s.Judge.Best(p.linear...).Model.States
	stalled := last != f.Best.Model && last.States >= max(needed, leastOrder)
	next, ok := OfOrder(p.linear, last.States+1)
	if !ok || stalled || f.Best.HeldOut <= tune.Exact || p.tooLarge(next.Model.States) {
		return nil
	}
	return p.withTerms(ctx, next.Candidate)
}

// FirstContender returns the first of some linear models that is not far behind the best.
func FirstContender(j *judge.Judge, linear []judge.Verdict) judge.Verdict {
	best := j.Best(linear...)
	return linear[slices.IndexFunc(linear, func(v judge.Verdict) bool { return judge.Contends(v.HeldOut, best.HeldOut) })]
}

// tooLarge reports whether an order is more than a search on its own should go up to.
func (p *stateTerms) tooLarge(states int) bool {
	const mostParameters = 400
	return p.Parameters(p.s.Record, states) > mostParameters
}

func (p *stateTerms) withTerms(ctx context.Context, linear tune.Candidate) []search.Proposal {
	r, states := p.s.Head, linear.Model.States
	progress.Stage(ctx, fmt.Sprintf("tuning %d states", states))
	terms := start.Terms{Variables: p.variables(r, states), Degree: p.Degree, OutputDegree: p.outputDegree()}
	starts := []tune.Candidate{terms.Added(r, linear)}
	switch {
	case p.OutputDegree == 0:
		terms.OutputDegree = 1
		starts = append(starts, terms.Added(r, linear))
	case p.Degree == 1 && !p.Integrator && isDense(linear) && len(r.Inputs) > 0:
		starts = append(starts, p.estimator(p.s).Wiener(ctx, states, terms))
	}
	if p.s.Record.Rows() >= search.HeadRows {
		// So many rows decide the terms, and even a slight ridge on their near copies makes the steps crawl.
		for i := range starts {
			starts[i].FixedRidge = new(0.0)
		}
	}
	return search.Tune.Propose(starts...)
}

// choose takes each order that pays for its states. Where the higher ones are too large to try,
// the result is at least as good as the best linear model.
func (p *stateTerms) choose(models []judge.Verdict) judge.Verdict {
	best := models[0]
	for _, v := range models[1:] {
		if p.s.Judge.StatePays(v.ExpectedAfterDecoupling(), best.ExpectedAfterDecoupling()) {
			best = v
		}
	}
	linear := p.s.Judge.Best(p.linear...)
	last := models[len(models)-1].Model.States
	if last < linear.Model.States && p.tooLarge(last+1) && p.s.Judge.Prefers(linear, best) {
		return linear
	}
	return best
}
