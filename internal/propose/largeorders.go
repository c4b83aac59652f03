package propose

import (
	"context"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/start"
)

// ladder lists the orders above the dense ones. Each is about a quarter above the last.
var ladder = []int{12, 16, 20, 24, 28, 32, 40, 48, 60, 80, limit.States}

// largeOrders proposes linear models in modal form, up the ladder for as long as they pay.
// It begins only if the error still fell at the last dense orders.
type largeOrders struct {
	*smallOrders
	rungs int // that have been climbed
	// capped says that the error still fell at the highest order that is allowed.
	capped bool
}

func (p *largeOrders) Propose(ctx context.Context, s *search.Search, f *search.Family) []search.Proposal {
	const patience = 2
	const leap = 0.7 // a fit that is this much better still finds whole modes, and needs no verdict yet
	useful, exact := lastUsefulOrder(f.Models)
	if useful < start.DenseStates-1 || exact {
		return nil
	}
	best := slices.MinFunc(f.Models, judge.ByMerit)
	idle := slices.DeleteFunc(slices.Clone(ladder[:p.rungs]), func(n int) bool { return n <= best.Model.States })
	if len(idle) >= patience {
		return nil
	}
	var lastLeap []search.Proposal
	for least := best.Error; p.rungs < len(ladder) && p.Check(s.Head, ladder[p.rungs]) == nil && !progress.Over(ctx); {
		c := p.estimate(ctx, ladder[p.rungs])
		p.rungs++
		if c.Model == nil || c.Error >= leap*least {
			return append(lastLeap, search.Score.Propose(c)...)
		}
		least = c.Error
		lastLeap = search.Score.Propose(c)
	}
	p.capped = len(idle) == 0
	return lastLeap
}

// oneModeFewer goes down from the best large order, for as long as that pays.
func (p *largeOrders) oneModeFewer(ctx context.Context, _ *search.Search, f *search.Family) []search.Proposal {
	if !f.Found() {
		return nil
	}
	states := slices.MinFunc(f.Models, judge.ByMerit).Model.States - 2
	if _, tried := OfOrder(f.Models, states); tried || states <= start.DenseStates {
		return nil
	}
	return search.Score.Propose(p.estimate(ctx, states))
}

func (p *largeOrders) warning(v judge.Verdict) []string {
	if !p.capped || isDense(v.Candidate) {
		return nil
	}
	return []string{fmt.Sprintf("the error still fell at the highest order that the rows and the limits allow, "+
		"so the plant may have more than %d states; fewer outputs or a narrower band need fewer", v.Model.States)}
}
