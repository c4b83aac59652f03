package propose

import (
	"context"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/search"
	"github.com/fcpd-go/fcpd/internal/tune"
	"github.com/fcpd-go/fcpd/model"
)

// FewerParameters proposes the best model without the parameters that its fit hardly needs. If that is not taken,
// it proposes half as many zeros, and so on.
type FewerParameters struct {
	// Only, if not nil, says which models this applies to.
	Only func(c tune.Candidate) bool
	// Damping shortens the step by which the others make up for the zeros. See [tune.Sparser].
	Damping float64

	from   *model.Model
	offers []tune.Candidate // each with one more zero
}

// Propose implements [search.Proposer].
func (p *FewerParameters) Propose(ctx context.Context, s *search.Search, f *search.Family) []search.Proposal {
	const harmless = 0.02 // a rise in cost that dropping parameters may always cause
	switch {
	case p.Only != nil && !p.Only(f.Best.Candidate):
		return nil
	case f.Best.Model == p.from:
		p.offers = p.offers[:len(p.offers)/2]
	default:
		progress.Stage(ctx, "dropping parameters")
		p.from = f.Best.Model
		p.offers = tune.Sparser(ctx, s.Head, f.Best.Candidate, harmless, p.Damping)
	}
	if len(p.offers) == 0 {
		return nil
	}
	return search.Simplify.Propose(tune.Score(s.Head, p.offers[len(p.offers)-1]))
}

// FewerInputs proposes the best model without each of its inputs in turn. The model keeps their names.
type FewerInputs struct{ next int }

// Propose implements [search.Proposer].
func (p *FewerInputs) Propose(_ context.Context, s *search.Search, f *search.Family) []search.Proposal {
	best := f.Best
	for len(best.Model.Inputs) > 1 && p.next < len(best.Model.Inputs) {
		without := tune.WithoutInput(s.Head, best.Candidate, p.next)
		p.next++
		if without.Model.Parameters() < best.Model.Parameters() && judge.Contends(without.Error, best.Error) {
			return search.Simplify.Propose(without)
		}
	}
	return nil
}
