package scan

import (
	"context"
	"maps"
	"slices"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// hasNoStates says which models may get zeros. Those of a state-space model would depend on its basis.
func hasNoStates(c tune.Candidate) bool { return c.Model.States == 0 }

// zeroDamping is for a second look for zeros. Branches are not linear in their parameters, so a long step that makes
// up for a zero may ruin the fit, and this finds the zeros that need only a short one.
const zeroDamping = 1e-5

// thinned proposes the best model of each number of branches that is over the bound on the size, with zeros that may
// bring it within.
func (sc *Scan) thinned(ctx context.Context, s *search.Search, f *search.Family) (proposals []search.Proposal) {
	if f.Goal.MaxParameters == 0 {
		return nil
	}
	byCount := map[int][]judge.Verdict{}
	for _, v := range sc.sizes(f.Models) {
		byCount[v.BranchCount()] = append(byCount[v.BranchCount()], v)
	}
	for _, count := range slices.Sorted(maps.Keys(byCount)) {
		best := s.Judge.Best(byCount[count]...)
		if f.Goal.AllowsSize(best.Model.Parameters()) || !hasNoStates(best.Candidate) {
			continue
		}
		if offers := tune.Sparser(ctx, s.Head, best.Candidate, 0, 0); len(offers) > 0 {
			proposals = append(proposals, search.Converge.Propose(tune.Score(s.Head, offers[len(offers)-1]))...)
		}
	}
	return proposals
}
