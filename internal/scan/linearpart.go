package scan

import (
	"context"

	"github.com/fcpd-go/fcpd/internal/branches"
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
	const steps, tolerance = 10, 1e-2
	var c tune.Candidate
	switch {
	case sc.space == nil:
		m, held := sc.visited.Model, sc.visited.Held
		if m.States <= start.DenseStates && form.Integrators(m) == nil {
			held = nil // a zero of a small linear model need not be one beside branches
		}
		c = tune.WithBranches(s.Head, sc.visited, branches.Affine(m.Function.(*model.Polynomial), held))
	case sc.space.keep:
		refinement := refinement{cloud: &sc.space.fit}
		c = sc.onRecord(s.Head, branches.Set{Decoupled: refinement.project(sc.space.affine(), affineOnly).f})
	default:
		return nil
	}
	return search.Score.Propose(tune.Run(ctx, s.Head, tune.Recover(s.Head, c), s.Settings.Brief(steps, tolerance)))
}

// withoutBranches returns the verdict on that model, or the zero verdict.
func (sc *Scan) withoutBranches() judge.Verdict {
	if models := sc.Family.Models; len(models) > 0 && models[0].BranchCount() == 0 {
		return models[0]
	}
	return judge.Verdict{}
}
