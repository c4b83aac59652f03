package scan

import (
	"context"
	"fmt"
	"slices"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/numeric/parallel"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/tune"
)

// growing returns the one of some models that the scan goes on from: the last that had one more
// branch, or whose larger shape paid.
func (sc *Scan) growing(models []judge.Verdict) judge.Verdict {
	current := models[0]
	least := current.Merit()
	for _, v := range models[1:] {
		paid := judge.Improves(v.Merit(), least) && sc.mayFit(v)
		if paid || v.BranchCount() > current.BranchCount() {
			current = v
		}
		least = min(least, v.Merit())
	}
	return current
}

// oneMoreBranch races starts from the factorisation against branches that are grown on the simulation error itself.
// The start with the least function error is not always the best model, and a poor source misleads all of them.
func (in inBasis) oneMoreBranch(ctx context.Context, s *search.Search, f *search.Family) []search.Proposal {
	smaller := in.withoutBranches()
	count, shape := 1, in.shape
	if models := in.models(); len(models) > 0 {
		smaller = in.growing(models)
		if in.grownEnough(models, smaller) {
			return nil
		}
		count += smaller.BranchCount()
		shape = smaller.Shape()
	} else if f.Found() && in.polynomialsSuffice(f.Best.HeldOut, tune.Exact, f.Best.Shape()) {
		return nil
	}
	solutions := in.solutions(ctx, count, shape)
	factored := parallel.Map(len(solutions), func(i int) tune.Candidate { return in.candidate(s.Head, solutions[i].f) })
	progress.Stage(ctx, fmt.Sprintf("tuning %d", count))
	groups := [][]tune.Candidate{factored}
	if smaller.Model != nil && !smaller.Diverged() {
		groups = append(groups, in.withNewBranch(smaller.Candidate, in.withTail(shape))...)
	}
	if len(slices.Concat(groups...)) == 0 {
		return nil
	}
	proposal := search.Proposal{Purpose: search.Race, Starts: groups}
	if count < max(in.o.MinBranches, in.o.MaxBranches) { // the scan is sure to go on
		proposal.Meanwhile = func(ctx context.Context) { in.solutions(ctx, count+1, shape) }
	}
	return []search.Proposal{proposal}
}

// solved holds the solutions of the factorisation for one size.
type solved struct {
	count     int
	shape     branches.Shape
	solutions []solution
}

// solutions factorises for so many branches of a shape, unless that was the last to be done.
func (sc *Scan) solutions(ctx context.Context, count int, shape branches.Shape) []solution {
	if sc.last.count != count || sc.last.shape != shape {
		sc.last = solved{count, shape, sc.solve(ctx, count, sc.factorizations(count), shape)}
	}
	return sc.last.solutions
}

// nextLarger returns the best model with one more branch than the chosen one.
func (sc *Scan) nextLarger() (judge.Verdict, bool) {
	for _, v := range sc.sizes(sc.Family.Models) {
		if v.BranchCount() == sc.Family.Best.BranchCount()+1 {
			return v, true
		}
	}
	return judge.Verdict{}, false
}

// grownEnough reports whether the last branches, up to those of last, have gained nothing.
func (sc *Scan) grownEnough(models []judge.Verdict, last judge.Verdict) bool {
	count := last.BranchCount()
	// With zeros, a model with more branches may end up the smaller one, so the goal does not end the scan.
	atGoal := !sc.getsZeros() && sc.goal.Ends(last.HeldOut, last.Model.Parameters())
	if enough, decided := sc.lastCount(count, sc.unknowns(count+1), atGoal); decided {
		return enough
	}
	patience := min(2, sc.s.AffordableStarts(last.Candidate))
	family := sc.Family
	if sc.getsZeros() {
		family = &search.Family{Choose: sc.chooseByMerit}
	}
	chosen := family.BestOf(sc.s.Judge, models)
	useful := chosen.BranchCount()
	if linear := sc.withoutBranches(); linear.Model != nil && !sc.s.Judge.Prefers(chosen, linear) {
		useful = 0
	}
	return last.HeldOut <= tune.Exact || count-useful >= patience && !sc.fitsFarBetter(last)
}

// fitsFarBetter reports whether no model with fewer branches comes near the fitted error of v. While a branch is
// still missing, one large swing may dominate the held-out error, and hide that progress.
func (sc *Scan) fitsFarBetter(v judge.Verdict) bool {
	return !v.Interpolates && !slices.ContainsFunc(sc.Family.Models, func(other judge.Verdict) bool {
		return other.BranchCount() < v.BranchCount() && judge.Contends(other.Error, v.Error)
	})
}

// factorizations returns the number of starts of F-CPD with r branches. They are fewer in a scan than for a given
// size, since the grown branches compete with them.
func (sc *Scan) factorizations(r int) int {
	switch {
	case sc.o.MinBranches == sc.o.MaxBranches && r == sc.o.MaxBranches:
		return sc.o.Starts
	case r < sc.o.MinBranches || r > fewBranches:
		return min(sc.o.Starts, leastStarts)
	}
	return (sc.o.Starts + 1) / 2
}
