package statespace

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/propose"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// largeOrders are the rungs above the dense orders. Each is about a quarter above the last.
var largeOrders = []int{12, 16, 20, 24, 28, 32, 40, 48, 60, 80, limit.States}

// linearModel returns the tuned linear model of an order. Its Model is nil if there is none.
func (s *search) linearModel(ctx context.Context, states int) tune.Candidate {
	key := fitting.StartKey{States: states, Delays: fmt.Sprint(s.proposer.Delays), Integrator: s.o.Integrator}
	return s.job.Start(key, func() tune.Candidate {
		progress.Stage(ctx, fmt.Sprintf("linear model of order %d", states))
		if s.o.Integrator {
			return s.proposer.Integrator(ctx, states)
		}
		return s.proposer.Order(ctx, states)
	})
}

// smallModels returns the linear models of the first orders, up to where more states have long stopped paying.
func (s *search) smallModels(ctx context.Context) []judge.Verdict {
	const patience = 3 // two states make a mode, and one may go to a slow pole first
	var verdicts []judge.Verdict
	best, least := 0, math.Inf(1)
	for n := 1; n <= min(best+patience, propose.DenseStates) && s.o.checkSize(s.job.Record, n) == nil; n++ {
		if len(verdicts) > 0 && (progress.Over(ctx) || least <= tune.Exact) {
			break
		}
		c := s.linearModel(ctx, n)
		if c.Model == nil {
			continue
		}
		v := s.judge.Verdict(ctx, c)
		verdicts = append(verdicts, v)
		if judge.Progress*v.HeldOut < least {
			best, least = n, v.HeldOut
		}
	}
	s.unfinished = best >= propose.DenseStates-1 && least > tune.Exact
	return verdicts
}

// largeModel climbs the large orders for as long as they pay, and then goes down a mode at a time.
func (s *search) largeModel(ctx context.Context, best judge.Verdict) judge.Verdict {
	const patience = 2
	// A fit that is this much better needs no judge yet: it still finds whole modes.
	const leap = 0.7
	unjudged := best.Candidate
	improves := func(states int) bool {
		c := s.linearModel(ctx, states)
		switch {
		case c.Model == nil:
			return false
		case c.Error < leap*unjudged.Error:
			unjudged = c
			return true
		case unjudged.Model.States > best.Model.States:
			best = slices.MinFunc([]judge.Verdict{best, s.judge.Verdict(ctx, unjudged)}, judge.ByMerit)
		}
		v := s.judge.Verdict(ctx, c)
		if v.Merit() >= best.Merit() {
			return false
		}
		best, unjudged = v, v.Candidate
		return true
	}
	idle := 0
	for _, n := range largeOrders {
		if idle == patience || progress.Over(ctx) || s.o.checkSize(s.proposer.Record, n) != nil {
			break
		}
		idle++
		if improves(n) {
			idle = 0
		}
	}
	s.capped = idle == 0
	if s.capped && unjudged.Model.States > best.Model.States {
		best = s.judge.Verdict(ctx, unjudged)
	}
	for n := best.Model.States - 2; n > propose.DenseStates && !progress.Over(ctx) && improves(n); {
		n -= 2
	}
	return best
}
