package scan

import (
	"context"
	"maps"
	"slices"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/propose"
	"github.com/fcpd-go/fcpd/internal/search"
)

// getsZeros reports whether single parameters may be dropped. The zeros of a state-space model would depend on its basis.
func (sc *Scan) getsZeros() bool { return sc.o.Sparse && sc.source.Model.States == 0 }

// mayFit reports whether a model is within the bound on the size, or zeros may yet bring it there.
func (sc *Scan) mayFit(v judge.Verdict) bool {
	return sc.getsZeros() || sc.goal.AllowsSize(v.Model.Parameters())
}

// zeroSearch returns the proposers of zeros. Branches are not linear in their parameters, so a long step that makes up
// for a zero may ruin the fit. The second finds the zeros that need only a short one.
func zeroSearch() []search.Proposer {
	const damping = 1e-5
	return []search.Proposer{new(propose.FewerParameters), &propose.FewerParameters{Damping: damping}}
}

// thinned proposes the best model of each number of branches with all its zeros, if there is a goal.
// Which model meets that, and with how few parameters, shows only then.
func (sc *Scan) thinned(ctx context.Context, s *search.Search, f *search.Family) (proposals []search.Proposal) {
	if f.Goal == (search.Goal{}) {
		return nil
	}
	byCount := map[int][]judge.Verdict{}
	for _, v := range sc.sizes(f.Models) {
		byCount[v.BranchCount()] = append(byCount[v.BranchCount()], v)
	}
	var copies []*search.Family
	for _, count := range slices.Sorted(maps.Keys(byCount)) {
		best := s.Judge.Best(byCount[count]...)
		copies = append(copies, &search.Family{Name: "zeros", Goal: f.Goal, Best: best, Polishers: zeroSearch()})
	}
	s.Complete(ctx, copies...)
	for _, thin := range copies {
		proposals = append(proposals, search.Converge.Propose(thin.Best.Candidate)...)
	}
	return proposals
}
