package scan

import (
	"context"
	"fmt"

	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// pruning proposes models with one branch fewer, in which each branch in turn is the one to go. It begins with the
// model that has one more branch than the best, and goes down for as long as that gives the best.
type pruning struct {
	*Scan
	count int // of the model that was pruned last
}

func (p *pruning) Propose(ctx context.Context, s *search.Search, f *search.Family) []search.Proposal {
	from := f.Best.Candidate
	if larger, ok := p.nextLarger(); ok && p.count == 0 {
		from = larger.Candidate
	}
	count := from.BranchCount()
	if p.count > 0 && count >= p.count || count <= p.o.MinBranches || from.Diverged() {
		return nil
	}
	p.count = count
	progress.Stage(ctx, fmt.Sprintf("pruning to %d", count-1))
	z := tune.Projections(s.Head, from)
	starts := parallel.Map(count, func(i int) tune.Candidate {
		return tune.WithBranches(s.Head, from, from.Branches().Without(i, z[i]))
	})
	return []search.Proposal{{Purpose: search.Race, Starts: [][]tune.Candidate{starts}}}
}
