package scan

import (
	"context"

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

// thinned shrinks the best model of each basis and number of branches as it would the result, and proposes those.
// Which of them meets a goal, and with how few parameters, shows only then.
func (sc *Scan) thinned(ctx context.Context, s *search.Search, f *search.Family) (proposals []search.Proposal) {
	if !f.ActiveGoal.IsSet() {
		return nil
	}
	var copies []*search.Family
	byLevel := map[levelKey]*search.Family{}
	for _, v := range sc.sizes(f.Models) {
		if v.Interpolates { // its zeros would be picked by the noise
			continue
		}
		key := keyOf(v.Branches().Decoupled)
		if byLevel[key] == nil {
			polishers := append([]search.Proposer{&smallerShape{Scan: sc}}, zeroSearch()...)
			byLevel[key] = &search.Family{Name: "zeros", ActiveGoal: f.ActiveGoal, Polishers: polishers}
			copies = append(copies, byLevel[key])
		}
		byLevel[key].Models = append(byLevel[key].Models, v)
	}
	for _, own := range copies {
		own.Best = s.Judge.Best(own.Models...)
	}
	s.Complete(ctx, copies...)
	for _, own := range copies {
		proposals = append(proposals, search.Score.Propose(own.Best.Candidate)...)
	}
	return proposals
}
