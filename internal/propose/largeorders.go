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
// It begins only if the last useful order plus [spareStates] lies above the dense orders.
type largeOrders struct {
	*smallOrders
	estimated int // orders of the ladder
	// capped says that the error still fell at the highest order that is allowed.
	capped bool
}

func (p *largeOrders) Propose(ctx context.Context, s *search.Search, f *search.Family) []search.Proposal {
	const patience = 2
	const largeGain = 0.7 // a fit that is this much better still finds whole modes, and needs no verdict yet
	useful, exact := lastUsefulOrder(f.Models)
	if useful+spareStates <= start.DenseStates || exact {
		return nil
	}
	best := slices.MinFunc(f.Models, judge.ByMerit)
	withoutGain := slices.DeleteFunc(slices.Clone(ladder[:p.estimated]), func(n int) bool { return n <= best.Model.States })
	if len(withoutGain) >= patience {
		return nil
	}
	var lastLargeGain []search.Proposal
	for least := best.Error; p.estimated < len(ladder) && p.Check(s.Head, ladder[p.estimated]) == nil && !progress.Over(ctx); {
		c := p.estimate(ctx, ladder[p.estimated])
		p.estimated++
		if c.Model == nil || c.Error >= largeGain*least {
			return append(lastLargeGain, search.Score.Propose(c)...)
		}
		least = c.Error
		lastLargeGain = search.Score.Propose(c)
	}
	p.capped = len(withoutGain) == 0
	return lastLargeGain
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
