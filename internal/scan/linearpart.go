package scan

import (
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/limit"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// linearPart proposes the model without branches, which the first one grows on and has to beat: a linear source,
// or else the best affine function, briefly fitted. There is none if the branches are to absorb it.
func (sc *Scan) linearPart(ctx context.Context, s *search.Search, _ *search.Family) []search.Proposal {
	const steps, tolerance = 40, 1e-2
	var c tune.Candidate
	switch {
	case sc.space == nil:
		m := sc.visited.Model
		linear := branches.Affine(m.Function.(*model.Polynomial), sc.visited.Held)
		if getsAllTerms(m) {
			clear(linear.Held)
		}
		c = tune.WithBranches(s.Head, sc.visited, linear)
	case sc.space.keep:
		refinement := refinement{cloud: &sc.space.fit}
		c = sc.onRecord(s.Head, branches.Set{Decoupled: refinement.project(sc.space.affine(), affineOnly).f})
	default:
		return nil
	}
	return search.Score.Propose(tune.Run(ctx, s.Head, tune.Recover(s.Head, c), s.Settings.Brief(steps, tolerance)))
}

// getsAllTerms reports whether a linear source gains the terms that it lacks, which it may need beside branches.
// It does not if its zeros are those of a modal form or an integrator, or if the branches would have no room left.
func getsAllTerms(linear *model.Model) bool {
	in, out := linear.Function.Dims()
	zerosAreItsForm := linear.States > start.DenseStates || form.Integrators(linear) != nil
	return !zerosAreItsForm && (in+1)*out <= limit.Tuned/2
}

// unknowns estimates the parameters that are tuned at once with so many branches.
func (sc *Scan) unknowns(branches int) int {
	source := sc.source.Model
	in, out := source.Function.Dims()
	switch {
	case sc.space != nil:
		return sc.o.unknowns(in, out, branches)
	case getsAllTerms(source):
		return (in+1)*out + branches*sc.o.unknownsOfABranch(in, out)
	}
	return source.Parameters() + branches*sc.o.unknownsOfABranch(in, out)
}

// withoutBranches returns the verdict on the linear part, or the zero verdict.
func (sc *Scan) withoutBranches() judge.Verdict {
	if models := sc.Family.Models; len(models) > 0 && models[0].BranchCount() == 0 {
		return models[0]
	}
	return judge.Verdict{}
}

// branchesGainNothing reports whether a linear model does about as well as the best one.
// The branches have to pay for their parameters, and to lower the error even where zeros make their model the smaller.
func (sc *Scan) branchesGainNothing(ctx context.Context) bool {
	best := sc.Family.Best
	grownOn := sc.withoutBranches()
	if grownOn.Model == nil {
		return false
	}
	beats := func(linear judge.Verdict) bool {
		return sc.s.Judge.Prefers(best, linear) && judge.Improves(best.HeldOut, linear.HeldOut)
	}
	// The linear part has been tuned along with the branches, which may be all that the scan has gained.
	return !beats(grownOn) || !beats(sc.s.Judge.Verdict(ctx, straightened(sc.s.Head, best.Candidate)))
}

// straightened returns a candidate with a line in the place of each branch.
func straightened(r *criterion.Record, c tune.Candidate) tune.Candidate {
	set, masked := c.Branches(), c.Branches()
	set.Held = nil // or a line could not pass to a term that is held
	for i, z := range slices.Backward(tune.Projections(r, c)) {
		set = set.Without(i, z)
		masked = masked.Without(i, z) // only for its mask
	}
	set.Held = masked.Held // a modal form that the lines have filled would be far larger to refit
	return tune.WithBranches(r, c, set)
}
