package statespace

import (
	"context"
	"fmt"
	"math"

	"github.com/fcpd-go/fcpd/internal/fitting"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/propose"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// largeOrders are the rungs above the dense orders. Each is about a quarter above the last.
var largeOrders = []int{12, 16, 20, 24, 32, 40, 48, 60, 80, limit.States}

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
// They are ranked by their fit, since they need records on which that is close to the held-out error.
func (s *search) largeModel(ctx context.Context, best tune.Candidate) tune.Candidate {
	const patience = 2
	improves := func(states int) bool {
		c := s.linearModel(ctx, states)
		if c.Model == nil || s.forecast(c) >= s.forecast(best) {
			return false
		}
		best = c
		return true
	}
	idle := 0
	for _, n := range largeOrders {
		if idle == patience || progress.Over(ctx) {
			break
		}
		if err := s.o.checkSize(s.proposer.Record, n); err != nil {
			break
		}
		idle++
		if improves(n) {
			idle = 0
		}
	}
	s.capped = idle == 0 && best.Model.States > propose.DenseStates
	for n := best.Model.States - 2; n > propose.DenseStates && !progress.Over(ctx) && improves(n); {
		n -= 2
	}
	return best
}

// forecast is the merit of a large model, with Akaike's correction for what its parameters fit by chance.
func (s *search) forecast(c tune.Candidate) float64 {
	return judge.Forecast(c) * (1 + float64(c.Model.Parameters())/s.proposer.Record.Count(0))
}
