package propose

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// smallOrders proposes linear state-space models with a full matrix A: of the given order, or of rising orders until
// more states have long stopped paying.
type smallOrders struct {
	StateSpace
	estimator *start.Linear
	tried     int // the highest order so far
}

// spareStates is how far the dense orders go beyond the last useful one:
// two states make a mode, and one may go to a slow pole first.
const spareStates = 3

func (p *smallOrders) Propose(ctx context.Context, s *search.Search, f *search.Family) []search.Proposal {
	useful, exact := lastUsefulOrder(f.Models)
	first := max(p.tried+1, p.States)
	last := cmp.Or(p.States, min(useful+spareStates, start.DenseStates))
	for last >= first && p.Check(s.Record, last) != nil {
		last--
	}
	if exact || last < first {
		return nil
	}
	p.tried = last
	return slices.Concat(parallel.Map(last-first+1, func(i int) []search.Proposal {
		return search.Score.Propose(p.estimate(ctx, first+i))
	})...)
}

// estimate returns the model of an order. Its Model is nil if the record gives none.
func (p *smallOrders) estimate(ctx context.Context, states int) tune.Candidate {
	progress.Stage(ctx, fmt.Sprintf("linear model of order %d", states))
	if p.Integrator {
		return p.estimator.Integrator(ctx, states)
	}
	return p.estimator.Order(ctx, states)
}

// lastUsefulOrder returns the last order that improved on all before it, and whether that leaves no error.
func lastUsefulOrder(models []judge.Verdict) (states int, exact bool) {
	least := math.Inf(1)
	for _, v := range models {
		if judge.Improves(v.HeldOut, least) {
			states = v.Model.States
			least = v.HeldOut
		}
	}
	return states, least <= tune.Exact
}

// modalForm proposes a dense model in modal form, which has fewer parameters and often many that can be dropped.
// If a large order has won, perhaps only since it is in that form already, the highest useful dense one is converted.
func (p *smallOrders) modalForm(ctx context.Context, _ *search.Search, f *search.Family) []search.Proposal {
	chosen := f.Best
	if !isDense(chosen.Candidate) {
		dense := slices.DeleteFunc(slices.Clone(f.Models), func(v judge.Verdict) bool { return !isDense(v.Candidate) })
		useful, _ := lastUsefulOrder(dense)
		chosen, _ = OfOrder(dense, useful)
	}
	return search.Simplify.Propose(p.estimator.Modal(ctx, chosen.Candidate))
}
