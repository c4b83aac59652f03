package scan

import (
	"context"
	"slices"

	"github.com/fcpd-go/fcpd/internal/judge"
	"github.com/fcpd-go/fcpd/internal/progress"
	"github.com/fcpd-go/fcpd/internal/search"
)

// polishing proposes to tune the best model to a tighter tolerance than the scan has time for. So it does with the
// next larger one if that predicts about as well, since a newer branch is further from its optimum.
// It goes on if the choice then moves to a model that has not been tuned so.
type polishing struct {
	*Scan
	done []Size
}

func (p *polishing) Propose(ctx context.Context, _ *search.Search, f *search.Family) []search.Proposal {
	proposals := p.once(f.Best)
	if proposals == nil {
		return nil
	}
	progress.Stage(ctx, "polishing")
	if larger, ok := p.nextLarger(); ok && p.mayFit(larger) && judge.AboutAsGood(larger.HeldOut, f.Best.HeldOut) {
		proposals = append(proposals, p.once(larger)...)
	}
	return proposals
}

// once proposes a model, unless it has proposed one with the same number and shape of branches.
func (p *polishing) once(v judge.Verdict) []search.Proposal {
	layout := sizeOf(v.Branches().Decoupled).layout()
	if slices.Contains(p.done, layout) {
		return nil
	}
	p.done = append(p.done, layout)
	return search.Converge.Propose(v.Candidate)
}
