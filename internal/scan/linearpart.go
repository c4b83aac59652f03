package scan

import (
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/internal/branches"
	"github.com/fcpd-go/fcpd/internal/criterion"
	"github.com/fcpd-go/fcpd/internal/form"
	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/start"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// linearPart proposes the model without branches, which the first one grows on and has to beat: a linear source,
// or else the best affine function, briefly fitted. There is none if the branches are to absorb it.
func (sc *Scan) linearPart(ctx context.Context, s *search.Search, _ *search.Family) []search.Proposal {
	var c tune.Candidate
	switch {
	case sc.space == nil:
		m := sc.visited.Model
		linear := branches.Affine(m.Function.(*model.Polynomial), sc.visited.Held)
		if m.States <= start.DenseStates && form.Integrators(m) == nil {
			clear(linear.Held) // a term that a small linear model lacks may be needed beside branches
		}
		c = tune.WithBranches(s.Head, sc.visited, linear)
	case sc.space.keep:
		refinement := refinement{cloud: &sc.space.fit}
		c = sc.onRecord(s.Head, branches.Set{Decoupled: refinement.project(sc.space.affine(), affineOnly).f})
	default:
		return nil
	}
	return search.Score.Propose(sc.brieflyTuned(ctx, c))
}

func (sc *Scan) brieflyTuned(ctx context.Context, linear tune.Candidate) tune.Candidate {
	const steps, tolerance = 40, 1e-2
	head := sc.s.Head
	return tune.Run(ctx, head, tune.Recover(head, linear), sc.s.Settings.Brief(steps, tolerance))
}

// withoutBranches returns the verdict on that model, or the zero verdict.
func (sc *Scan) withoutBranches() judge.Verdict {
	if models := sc.Family.Models; len(models) > 0 && models[0].BranchCount() == 0 {
		return models[0]
	}
	return judge.Verdict{}
}

// branchesGainNothing reports whether a linear model does about as well as the best one.
// Size is no help to the latter, whose zeros a linear model could have too.
func (sc *Scan) branchesGainNothing(ctx context.Context) bool {
	best := sc.Family.Best
	grownOn := sc.withoutBranches()
	if grownOn.Model == nil {
		return false
	}
	beats := func(linear judge.Verdict) bool {
		return sc.s.Judge.Prefers(best, linear) && judge.Improves(best.HeldOut, linear.HeldOut)
	}
	if !beats(grownOn) {
		return true
	}
	// The linear part has been tuned along with the branches, which may be all that the scan has gained.
	straight := sc.brieflyTuned(ctx, straightened(sc.s.Head, best.Candidate, grownOn.Held))
	return !beats(sc.s.Judge.Verdict(ctx, straight))
}

// straightened returns a candidate with a line in the place of each branch, and with the mask of a linear model.
// Its own zeros could keep the lines out.
func straightened(r *criterion.Record, c tune.Candidate, held form.Mask) tune.Candidate {
	set := c.Branches()
	set.Held = held
	for i, z := range slices.Backward(tune.Projections(r, c)) {
		set = set.Without(i, z)
	}
	return tune.WithBranches(r, c, set)
}
