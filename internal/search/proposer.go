package search

import (
	"context"

	"github.com/fcpd-go/fcpd/internal/tune"
)

// A Proposer suggests models to try next. It computes starts, and leaves the verdicts and the choice to the search.
//
// The search calls Propose once a round, tunes and judges what it returns, and adds that to the family. It goes on
// to the family's next proposer once Propose returns nothing. Propose may read the family that it is called for, and
// the search but for its pool: other families run at the same time, and a model has to come out the same without them.
type Proposer interface {
	Propose(ctx context.Context, s *Search, f *Family) []Proposal
}

// ProposerFunc is a proposer without a state of its own.
type ProposerFunc func(ctx context.Context, s *Search, f *Family) []Proposal

// Propose implements [Proposer].
func (p ProposerFunc) Propose(ctx context.Context, s *Search, f *Family) []Proposal {
	return p(ctx, s, f)
}

// Once returns a proposer that asks p in one round only.
func Once(p ProposerFunc) Proposer {
	asked := false
	return ProposerFunc(func(ctx context.Context, s *Search, f *Family) []Proposal {
		if asked {
			return nil
		}
		asked = true
		return p(ctx, s, f)
	})
}

// Either returns a proposer that asks second in the rounds in which first has nothing.
func Either(first, second ProposerFunc) Proposer {
	return ProposerFunc(func(ctx context.Context, s *Search, f *Family) []Proposal {
		if proposals := first(ctx, s, f); proposals != nil {
			return proposals
		}
		return second(ctx, s, f)
	})
}

// Together returns a proposer that asks all of some proposers in each round, so that their starts are tuned side by side.
// One that has returned nothing is asked again for as long as another has proposals.
func Together(proposers ...Proposer) Proposer {
	return ProposerFunc(func(ctx context.Context, s *Search, f *Family) (proposals []Proposal) {
		for _, p := range proposers {
			proposals = append(proposals, p.Propose(ctx, s, f)...)
		}
		return proposals
	})
}

// A Proposal is rival starts, scored on the head, of which the best becomes one model of the family.
type Proposal struct {
	Purpose Purpose
	// Starts come in groups. Each has its own winner before they meet, since a start with few parameters would lose
	// every race on the fitted error.
	Starts [][]tune.Candidate
	// Meanwhile may prepare the next round while the starts are tuned, which leaves a core idle at times.
	// Its steps are not reported.
	Meanwhile func(ctx context.Context)
}

// Purpose says how a proposal is tuned, and what becomes of it.
type Purpose int

// The purposes. All add a model to the family but the last, which may replace its best.
const (
	Race     Purpose = iota // rough starts, which race on a short record
	Tune                    // starts that each get a full tuning run
	Score                   // estimates that need no tuning
	Converge                // a tuned model, to be tuned on to a tight tolerance
	Simplify                // the best model with fewer parameters, whose others have to settle
)

// Propose returns one proposal in which each start is a group, or none if no start has a model.
func (p Purpose) Propose(starts ...tune.Candidate) []Proposal {
	proposal := Proposal{Purpose: p}
	for _, c := range starts {
		if c.Model != nil {
			proposal.Starts = append(proposal.Starts, []tune.Candidate{c})
		}
	}
	if proposal.Starts == nil {
		return nil
	}
	return []Proposal{proposal}
}
